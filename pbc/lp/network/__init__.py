"""LPs that are, or contain, a network: finding it, and the network simplex method."""
