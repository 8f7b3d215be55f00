"""A search on disk, from which it can go on. docs/internals/checkpoint-format.md gives the format."""
