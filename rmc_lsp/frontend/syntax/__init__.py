"""Tokens, trees, and cutting a file into items."""
