"""Runs LLVM IR, and shows each thread to the search as a tree of steps."""
