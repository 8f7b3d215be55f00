"""A search on disk, from which it can go on. docs/checkpoints.md gives the format."""
