"""Every error that the RTI can raise, under its HLA name."""

from rti.protocol.errors import *  # noqa: F403
