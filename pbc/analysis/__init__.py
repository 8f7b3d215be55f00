"""Answers beyond one optimum."""
