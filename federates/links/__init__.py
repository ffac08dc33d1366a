"""How users' own functions meet: SimPy's stores, containers and resources across federates, and shared values."""
