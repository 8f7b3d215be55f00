"""The constraints that the LP does not hold: disjunctions, cones, and rows that wait until they are violated."""
