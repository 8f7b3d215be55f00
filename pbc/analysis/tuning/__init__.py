"""The search for directives under which some models take the least counted work."""
