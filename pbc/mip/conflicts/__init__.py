"""Conflicts: combinations of bounds that no solution below the cutoff has."""
