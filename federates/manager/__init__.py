"""The manager federate: it watches a run and steers it, and holds nobody back."""

from federates.manager.manager import FederateStatus, Manager, Status

__all__ = ["FederateStatus", "Manager", "Status"]
