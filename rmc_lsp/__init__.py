"""Plans the cheapest memory barriers for code written with the Relaxed Memory Calculus."""

__version__ = "0.1.1"
