"""The sparse simplex kernel. docs/internals/lp.md is its map."""
