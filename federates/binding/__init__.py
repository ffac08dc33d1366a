"""Binds a SimPy model to a federation: what the model declares, what it is handed, and the loop that runs it."""
