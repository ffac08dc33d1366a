"""Replications and sweeps of a scenario, on this machine or on a Dask cluster."""
