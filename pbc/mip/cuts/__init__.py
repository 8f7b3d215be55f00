"""Cutting planes: one family a file, and the root loop that runs them. See docs/internals/search.md."""
