"""The `pbc` command."""
