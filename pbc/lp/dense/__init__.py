"""The dual simplex method on a dense tableau, for small LPs."""
