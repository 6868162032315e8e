"""A C preprocessor that remembers where every token came from."""
