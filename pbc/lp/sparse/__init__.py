"""The sparse simplex kernel. docs/sparse-kernel.md is its map."""
