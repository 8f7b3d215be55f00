"""AMPL's .nl files, text and binary (David Gay, "Writing .nl Files", 2005)."""
