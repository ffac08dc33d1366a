"""Every error that the RTI can raise, under its HLA name."""

from cotakt import installation as _installation

_installation.require(["rti"])

from rti.protocol.errors import *  # noqa: E402, F403
