"""Plans the cheapest memory barriers for code written with the Relaxed Memory Calculus."""

__version__ = "0.2.0"
