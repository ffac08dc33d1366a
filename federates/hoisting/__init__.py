"""A shipyard's hoisting, or any other project, in four views: tasks, resources, product and schedule."""

from federates.hoisting.model import build, check
from federates.hoisting.spec import YardSpec as Settings

__all__ = ["Settings", "build", "check"]
