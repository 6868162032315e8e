"""What `rmc-lsp check` prints."""
