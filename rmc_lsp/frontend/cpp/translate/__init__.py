"""C++'s statements and expressions into the graph."""
