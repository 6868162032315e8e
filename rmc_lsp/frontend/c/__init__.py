"""What only C has: its grammar, and its functions' definitions."""
