"""The open documents, and what is known of each."""
