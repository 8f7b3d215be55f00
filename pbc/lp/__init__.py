"""The LP layer: one engine interface, its implementations, and the proofs behind every bound."""
