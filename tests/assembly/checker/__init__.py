"""Confirms from machine code that every declared edge is cut. It shares nothing with the product.

`image` reads a linked program, `isa` says what each instruction does, and `flow` makes a graph of a function and its
callees. `declarations` reads tags and edges from the source, `walks` has the ordering rules, and `verdict` joins them.

Limits: walks do not follow exceptions, vector arithmetic and `LPOST` are refused, and a scoped edge or an `LPRE` must
come before the function's first action. A walk takes both arms of every branch. So unoptimised code that fences one
outcome of a condition, and then tests the stored truth value, is a false alarm.
"""
