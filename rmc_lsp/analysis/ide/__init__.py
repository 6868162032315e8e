"""Answers for an editor, with no LSP in them."""
