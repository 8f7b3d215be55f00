"""Presolve and postsolve."""
