"""What a file declares, read from its tokens with no name looked up."""
