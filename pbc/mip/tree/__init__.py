"""The search of a subtree."""
