"""The manufacturing adapter: the doors for other simulators, one room each, on one shared delegate."""
