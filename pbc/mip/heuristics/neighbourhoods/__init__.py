"""Adaptive large neighbourhood search (Hendel, 2022): each file picks what to fix, and `search` solves the rest."""
