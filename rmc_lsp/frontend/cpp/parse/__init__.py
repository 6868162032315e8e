"""Parses a body, once its names can be looked up."""
