"""RMC's execution model, as a bounded checker of real functions."""
