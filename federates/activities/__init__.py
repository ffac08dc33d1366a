"""Activity networks: orders that run through tasks, which occupy, consume and produce resources."""

from federates.activities.model import build, check
from federates.activities.spec import ActivitiesSpec as Settings

__all__ = ["Settings", "build", "check"]
