"""What `rmc-lsp explore` prints."""
