"""`run`, `study` and `load`, as `cotakt` exports them. They join the rooms below."""
