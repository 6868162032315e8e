"""From instructions to closures that carry them out."""
