"""Runs a program's IR, to give each thread as a tree of steps."""
