"""What can be told about a function without running it."""
