"""Losses, descent, scatter statistics and HDA solvers: arrays in, arrays out. All private."""
