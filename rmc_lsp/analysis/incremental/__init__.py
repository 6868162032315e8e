"""Reuses earlier work after an edit."""
