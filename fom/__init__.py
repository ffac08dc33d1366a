"""The federation object model (FOM): which classes federates may exchange."""

from pathlib import Path

from fom.model import ClassEntry, FomClass, FomError, ObjectModel
from fom.reading import read_fom, read_modules
from userfiles.errors import listed, suggest

SHIPPED_FOM = Path(__file__).with_name("Cotakt.fed")
LINKS_FOM = Path(__file__).with_name("Links.fed")

__all__ = [
    "LINKS_FOM",
    "SHIPPED_FOM",
    "ClassEntry",
    "FomClass",
    "FomError",
    "ObjectModel",
    "listed",
    "read_fom",
    "read_modules",
    "suggest",
]
