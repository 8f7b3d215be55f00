"""What compiled modules share: C memory, sparse rows, counted work, random numbers and vector loops."""
