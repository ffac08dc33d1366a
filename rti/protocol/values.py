"""Plain data to bytes and back, for whoever carries no classes."""

from rti.protocol.cargo import pack, unpack

__all__ = ["pack", "unpack"]
