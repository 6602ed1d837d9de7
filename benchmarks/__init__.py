"""Speed and memory, measured on loopback. `make bench` runs them all; docs/performance.md has the figures."""
