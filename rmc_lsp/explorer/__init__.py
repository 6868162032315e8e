"""Runs a compiled program under the memory model, in every way that the model allows."""
