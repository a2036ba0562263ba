"""Speed, memory and privacy, measured. Run one with `python -m benchmarks.NAME`."""
