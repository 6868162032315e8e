"""Speed and memory, measured on the whole process. Run `python -m benchmarks`."""
