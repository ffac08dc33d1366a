"""The run-time infrastructure: a core with no I/O, and the shells that carry its commands."""
