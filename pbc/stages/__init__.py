"""The stages of a solve, which `pbc.solve` runs in order."""
