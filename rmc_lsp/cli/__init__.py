"""The `rmc-lsp` command."""
