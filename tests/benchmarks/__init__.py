"""The speed and memory targets, measured by `python -m tests.benchmarks`. docs/performance.md has the method."""
