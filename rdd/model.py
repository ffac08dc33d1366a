"""What an RDD file says."""

from dataclasses import dataclass, field
from typing import NamedTuple

from fom import ObjectModel

MECHANISMS = {
    "TAR": "TimeAdvanceRequest",
    "NER": "NextEventRequest",
    "TARA": "TimeAdvanceRequestAvailable",
    "NERA": "NextEventRequestAvailable",
}


class Declaration(NamedTuple):
    class_name: str
    attributes: tuple[str, ...] = ()
    """Empty for all of them, and for an interaction class."""
    objects: tuple[str, ...] = ()
    """Empty unless it is narrowed to named objects."""
    is_interaction: bool = False


class Buffer(NamedTuple):
    name: str
    storer: str
    shipper: str
    capacity: int | None
    delay: float
    types: tuple[str, ...]
    initial: dict[str | None, int]
    """By type. None stands for the type of a lone InitialVolume, which the file does not name."""


@dataclass
class Rdd:
    federation: str
    federate: str
    fom: ObjectModel
    fom_files: list[str] = field(default_factory=list)
    host: str = "127.0.0.1"
    port: int = 8989
    logical_time: float = 0
    lookahead: float = 0
    has_manager: bool = False
    synch_label: str | None = None
    mechanism: str = "TAR"
    """What a TarGrant frame asks for."""
    simulation_name: str | None = None
    debug: bool = False
    publish: list[Declaration] = field(default_factory=list)
    subscribe: list[Declaration] = field(default_factory=list)
    members: list[str] = field(default_factory=list)
    time_unit: str | None = None
    buffers: list[Buffer] = field(default_factory=list)
