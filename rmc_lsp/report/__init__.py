"""Plans in words: explanations, diagnostics, text, JSON and SARIF."""
