"""Every error that the RTI can raise, under its HLA name."""

from rti.errors import *  # noqa: F403
