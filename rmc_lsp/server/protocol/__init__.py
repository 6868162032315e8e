"""The Language Server Protocol itself, with no RMC in it."""
