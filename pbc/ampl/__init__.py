"""The AMPL solver protocol: `pbc STUB -AMPL`."""
