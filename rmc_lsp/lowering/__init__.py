"""A plan as source code for stock compilers. Nothing outside this package writes inline assembly."""
