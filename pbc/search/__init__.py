"""What a worker does: the root steps and the node loop."""
