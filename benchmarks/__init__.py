"""Speed and memory, each compared with a peer in the same run. See docs/benchmarks.md."""
