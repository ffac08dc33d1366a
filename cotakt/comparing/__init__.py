"""Runs a user's functions on one plain SimPy environment and as a federation, and finds where the two part."""
