"""Turns what is not a linear row into linear rows, helper columns and the extras that the search enforces."""
