"""Speed, memory and known answers. docs/benchmarks.md has the figures."""
