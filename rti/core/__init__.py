"""The RTI's rules. Commands go in and callbacks come out; no socket, thread or wall clock is touched."""

from rti.core.dispatch import Core

__all__ = ["Core"]
