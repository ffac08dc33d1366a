"""What a federate is told."""

from dataclasses import dataclass
from typing import Any, Literal

from rti.protocol.stamps import NEVER, to_time
from rti.protocol.values import unpack
from rti.protocol.wire import POSTMARK, Delivery


@dataclass(slots=True)
class Message:
    """An interaction, an update of an object, or the removal of one."""

    time: float | None
    """None if it was sent without a time."""
    sender: str
    name: str
    """The class, spelt as the receiver subscribed to it."""
    values: dict[str, Any]
    kind: Literal["interaction", "update", "removal"]
    object: str | None
    ordered: bool
    """True for time-stamp order, False for receive order."""
    full_name: str
    tag: bytes


@dataclass(frozen=True, slots=True)
class Notice:
    """News from outside logical time. When it arrives depends on the wall clock.

    | kind | subject | details |
    |---|---|---|
    | `discovered` | the object | its class |
    | `values_requested` | the object | the attributes |
    | `name_reserved`, `name_refused` | the name | |
    | `point_registered`, `point_announced`, `synchronized` | the label | |
    | `point_refused` | the label | why |
    | `federate_lost` | the federate | why |
    """

    kind: str
    subject: str
    details: tuple[str, ...] = ()


@dataclass(slots=True)
class Grant:
    time: float
    messages: list[Message]
    notices: list[Notice]


@dataclass(slots=True)
class Callbacks:
    """What has come since the last look."""

    granted: float | None
    """The time granted, if the open request has been."""
    messages: list[Message]
    notices: list[Notice]


def to_message(delivery: Delivery, ordered: bool, spellings: dict[str, str]) -> Message:
    stamp, sender, _, kind, full_name, object_name, packed, tag = delivery
    time = None if stamp == NEVER else to_time(stamp[0])
    values = {}
    for field, value in packed.items():
        values[field] = unpack(value)
    if tag and tag.startswith(POSTMARK):
        tag = b""
    return Message(
        time, sender, spellings.get(full_name, full_name), values, kind, object_name, ordered, full_name, tag
    )
