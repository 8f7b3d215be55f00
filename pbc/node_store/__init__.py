"""Where open nodes rest: in RAM, compressed, or in node files."""
