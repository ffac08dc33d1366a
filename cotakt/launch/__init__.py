"""Runs a federation, in this process or in one process each; or one federate of it, alone."""
