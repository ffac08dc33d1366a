"""The members of a supply chain: sources, suppliers, storages, deliverers, a planner and consumers."""
