"""Symmetry: finding it at the root, and using it in the tree."""
