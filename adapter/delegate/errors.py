"""What the delegate itself refuses, beside what the RTI does."""

from rti.protocol.errors import RtiError


class CouldNotOpenFDD(RtiError):
    """The FOM is not in the adapter's FOM folder, or cannot be read."""


class BufferFull(RtiError):
    """The store would overfill the buffer."""


class BufferEmpty(RtiError):
    """The shipment is of items that are not there."""


class InvalidBufferEvent(RtiError):
    """The buffer is unknown or unclear, does not take that type, or has this federate at its other end."""
