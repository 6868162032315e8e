"""Statements and expressions into the graph, for both languages."""
