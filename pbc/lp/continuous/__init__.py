"""LPs and convex QPs, which HiGHS solves. `solve` is the way in; most modules here import highspy."""
