"""Visits each execution of a program once."""
