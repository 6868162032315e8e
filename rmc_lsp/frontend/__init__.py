"""Source text in, IR out. Only this package knows C, C++ and tree-sitter."""
