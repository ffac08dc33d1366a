"""Files that run a scenario's RTI, manager and federates as containers."""
