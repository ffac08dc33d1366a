"""The wire format: which commands exist, what comes back, and how both are framed.

A frame is the msgpack array `[VERSION, number, acknowledged, items]`. Each item is an array that
begins with its name. Users' values are opaque bytes here, so the RTI never decodes them.

What the RTI sends:

    ["reply", value]                      answers a call
    ["refused", error, text]              answers a call
    ["fault", error, text]                a one-way command was refused, or the federation failed
    ["ordered", Delivery]                 in time-stamp order, ahead of the grant that releases them
    ["unordered", Delivery]               in receive order
    ["notice", kind, subject, details]
    ["grant", stamp, horizon, echo]       see `rti.core.floors`
    ["runs", names]                       at the start: the objects whose news may be sent in runs
    ["news", Delivery]                    on a line, ahead of a grant or a stop; see `rti.core.lines`
    ["lines", [[name, horizon, echo]], quiet]  ahead of a grant. `quiet` are the objects whose news would wake nobody
    ["halt"]                              the last horizon no longer holds: ask the RTI for the next grant
    ["stopped", tick]                     answers a request, after all messages that were under way
    ["stopped", tick, stamp, done]        the same, where the run has come to an end of its own in that instant,
                                          and all that was due below `done` has happened
    ["why", text]                         answers "why": whom the federate waits for
    ["order", "join" | "resign"]          from the console, for an adapter
    ["hello", host, pid]                  in a frame numbered 0: the RTI's process
    ["closed", text]                      in a frame numbered 0: the RTI has dropped this connection
"""

import operator
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, Literal, NamedTuple

import msgpack

from rti.protocol.errors import ProtocolError
from rti.protocol.stamps import FOREVER, LAST_EXACT_TIME, LAST_ROUND, LAST_TICK, Stamp, stamp_at

VERSION = 1
POSTMARK = b"\xc1postmark"
"""Begins a tag that only functions with exact time read. All others are shown no tag."""
MAX_MESSAGE_BYTES = 16 * 2**20
MAX_FRAME_BYTES = 2 * MAX_MESSAGE_BYTES
MAX_BOARD_BYTES = 2**18
MAX_NAME_LENGTH = 1000
ACTIONS = ("status", "start", "pause", "resume", "step", "stop", "pace", "inspect", "collect")

Item = tuple[Any, ...]
"""A command or a callback."""
Values = dict[str, bytes]
Terms = tuple[tuple[str, str], ...]
"""What members must agree on, such as the time unit: pairs of a subject and a value."""


class Delivery(NamedTuple):
    """A message on its way to one receiver. The first three fields give the order of delivery."""

    stamp: Stamp
    """NEVER for a message that was sent with no time."""
    sender: str
    number: int
    kind: Literal["interaction", "update", "removal"]
    """On a line it may also be "run". The tag then holds much news, the first of which has the stamp."""
    class_name: str
    object_name: str | None
    values: Values
    tag: bytes


def weight(values: Values, tag: bytes) -> int:
    """What a message counts for in the bounds on queues: 1, and 1 more for each KiB."""
    size = len(tag)
    for value in values.values():
        size += len(value)
    return 1 + (size >> 10)


def are_light(values: Sequence[Values], tags: Sequence[bytes]) -> bool:
    """True only if each of these messages has the weight 1. It goes by the longest of their parts."""
    longest = max(map(len, chain.from_iterable(map(dict.values, values))), default=0)
    return longest * max(map(len, values)) + max(map(len, tags)) < 1024


def run_weight(run: bytes) -> int:
    """A run is a msgpack array, and each piece of news in it counts as a message."""
    size = {0xDC: 2, 0xDD: 4}.get(run[0], 0)
    return (int.from_bytes(run[1 : 1 + size]) if size else run[0] & 0x0F) + (len(run) >> 10)


_Check = Callable[[Any], bool]


def _of(kind: type) -> _Check:
    return lambda value: type(value) is kind


def _maybe(check: _Check) -> _Check:
    return lambda value: value is None or check(value)


def _many(check: _Check) -> _Check:
    return lambda value: type(value) is tuple and all(map(check, value))


def _row(*checks: _Check) -> _Check:
    return lambda row: type(row) is tuple and _fits(row, checks)


def _fits(values: Item, checks: tuple[_Check, ...]) -> bool:
    if len(values) != len(checks):
        return False
    return all(map(operator.call, checks, values))


def is_name(value: Any) -> bool:
    return type(value) is str and 0 < len(value) <= MAX_NAME_LENGTH


def _count(value: Any) -> bool:
    return type(value) is int and 0 <= value <= LAST_TICK


def _stamp(value: Any) -> bool:
    if type(value) is not tuple:
        return False
    if len(value) != 2:
        return len(value) == 4 and _between_ticks(value)
    tick, round_ = value
    return type(tick) is int and type(round_) is int and 0 <= tick <= FOREVER and 0 <= round_ <= LAST_ROUND


def _between_ticks(stamp: Stamp) -> bool:
    tick, mark, time, round_ = stamp
    is_typed = type(tick) is type(mark) is type(round_) is int and type(time) is float
    return is_typed and 0 < time <= LAST_EXACT_TIME and 0 <= round_ < LAST_ROUND and stamp == stamp_at(time, round_)


def _values(values: Any) -> bool:
    if type(values) is not dict:
        return False
    for name, value in values.items():  # noqa: SIM110 (a generator costs more, per message)
        if type(name) is not str or type(value) is not bytes:
            return False
    return True


_flag, _text, _bytes = _of(bool), _of(str), _of(bytes)
_names = _maybe(_many(is_name))
_terms = _many(_row(_text, _text))
_kind: _Check = ("object", "interaction").__contains__
_fom = _many(_row(_kind, _many(is_name), _maybe(_flag), _many(_row(is_name, _flag))))

# The arguments are those of the method of the same name in the core.
COMMANDS: dict[str, tuple[_Check, ...]] = {
    "create": (is_name, _fom, _names, _terms),
    "destroy": (is_name,),
    "join": (is_name, is_name, _maybe(_fom), _names, _terms, _row(_text, _count)),
    "resign": (_flag, _bytes),
    "fail": (_text, _bytes),
    "status": (),
    "describe": (),
    "control": (_maybe(is_name), ACTIONS.__contains__, _maybe(_count)),
    "order": (_maybe(is_name), is_name, ("join", "resign").__contains__),
    "post_board": (is_name, is_name, lambda board: type(board) is bytes and len(board) <= MAX_BOARD_BYTES),
    "why": (),
    "hold": (),
    "ready": (),
    "skip_points": (),
    "register_point": (is_name, _names),
    "achieve_point": (is_name,),
    "publish": (is_name, _names, _names),
    "subscribe": (is_name, _names, _names),
    "unpublish": (is_name,),
    "unsubscribe": (is_name,),
    "reserve_name": (is_name,),
    "register": (is_name, _maybe(is_name)),
    "forget": (is_name,),
    "request_values": (is_name, _names),
    "send": (is_name, _values, _maybe(_stamp), _bytes),
    "update": (is_name, _values, _maybe(_stamp), _bytes),
    "delete": (is_name, _maybe(_stamp)),
    "enable_regulation": (_count,),
    "disable_regulation": (),
    "enable_constraint": (),
    "disable_constraint": (),
    "set_lookahead": (_count,),
    "keep_exact_time": (_count,),
    "use_lines": (_many(_row(is_name, _flag)), _many(_row(is_name, _count, _count)), _count),
    "end_when_idle": (),
    "worked_until": (_stamp,),
    "may_end_run": (),
    "end_run": (),
    "set_asynchronous": (_flag,),
    "query_time": (),
    "advance": (_stamp, _stamp, _flag, _count),
    "listen": (_stamp, _stamp, _flag, _count, _many(is_name), _stamp),
    "run": (is_name, _stamp, _stamp, lambda run: type(run) is bytes and len(run) > 1),
    "moved": (_stamp,),
    "read": (_count,),
}
UNKNOWN_COMMAND = f"This is not a command of wire format {VERSION}."
CALL = "call"
"""`["call", name, ...]` is answered. Any other command is one-way, and answered only by a fault."""


def check_command(command: Any) -> None:
    """Refuse what the core was not written to take."""
    # The commands of every step are spelt out, which takes a third of the time of the table.
    if type(command) is tuple and len(command) == 5:
        name, first, second, third, last = command
        if name in ("send", "update"):
            if type(last) is bytes and is_name(first) and _values(second) and _stamp(third):
                return
        elif name == "advance" and _stamp(first) and _stamp(second) and type(third) is bool and _count(last):
            return
    if type(command) is tuple and command:
        start = 1 if command[0] == CALL and len(command) > 1 else 0
        name = command[start]
        if type(name) is str and name in COMMANDS:
            if _fits(command[start + 1 :], COMMANDS[name]):
                return
            raise ProtocolError(f'The arguments of "{name}" are not those of wire format {VERSION}.')
    raise ProtocolError(UNKNOWN_COMMAND)


def encode(number: int, acknowledged: int, items: list[Item]) -> bytes:
    frame: bytes = msgpack.packb((VERSION, number, acknowledged, items))
    return frame


def decode(frame: bytes) -> tuple[int, int, tuple[Item, ...]]:
    try:
        parts = msgpack.unpackb(frame, use_list=False)
    except (ValueError, TypeError, msgpack.UnpackException):
        parts = None
    version = parts[0] if type(parts) is tuple and parts else None
    if type(version) is int and version != VERSION:
        raise ProtocolError(
            f"One side speaks wire format {VERSION} and the other {version}. "
            "Install the same release of Cotakt on both."
        )
    if version == VERSION and len(parts) == 4:
        _, number, acknowledged, items = parts
        if type(number) is type(acknowledged) is int and number >= 0 <= acknowledged and type(items) is tuple:
            return number, acknowledged, items
    raise ProtocolError("The peer does not speak Cotakt's wire format. Check the address.")
