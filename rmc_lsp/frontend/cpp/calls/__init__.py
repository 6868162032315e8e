"""Calls, written or implied. A call converts its arguments and a conversion may call, so these import each other."""
