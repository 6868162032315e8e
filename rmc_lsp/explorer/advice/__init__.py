"""What to add so that a program passes, and what it could do without."""
