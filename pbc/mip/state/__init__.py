"""What is known of the problem: bounds, cliques, conflicts, pseudocosts and the incumbent."""
