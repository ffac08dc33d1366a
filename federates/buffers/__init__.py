"""Logical buffers: one physical buffer as two halves, which tell each other of their events."""
