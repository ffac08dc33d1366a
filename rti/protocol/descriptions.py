"""Commands and callbacks in words, for logs and for telling two runs apart."""

import msgpack

from rti.protocol import wire
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import NEVER, show, show_stamp
from rti.protocol.values import unpack
from rti.protocol.wire import Item


def describe(item: Item) -> str:
    match item:
        case (wire.CALL, *command):
            return describe(tuple(command))
        case ("advance" | "listen", _, stamp, wakeable, *_):
            return f"ask for {'the next event up to ' if wakeable else ''}time {show_stamp(stamp)}"
        case ("grant" | "moved" as name, stamp, *_):
            return f"{name}: time {show_stamp(stamp)}"
        case ("enable_regulation" | "set_lookahead" | "stopped" as name, ticks, *_):
            return f"{name} {show(ticks)}"
        case ("send" | "update" as name, target, values, stamp, tag):
            return f"{name} {target} {_content(values, tag)} for time {show_stamp(stamp or NEVER)}"
        case ("ordered" | "unordered", (stamp, sender, _, kind, class_name, object_name, values, tag)):
            return (
                f"{kind} {object_name or class_name} {_content(values, tag)} from {sender} for time {show_stamp(stamp)}"
            )
        case ("run", name, _, _, run):
            return describe_news(name, msgpack.unpackb(run, use_list=False)[0])
        case ("join", federation, federate, *_):
            return f"join {federation} as {federate}"
        case ("create" | "fail" as name, first, *_):
            return f"{name} {first}"
        case ("resign", *_):
            return "resign"
        case ("reply", *_):
            return "done"
    return " ".join(str(part) for part in item if part is not None)


def describe_news(name: str, row: Item) -> str:
    """One piece of a run."""
    parts = [_readable(part) if type(part) is bytes else part for part in row[1:] if part is not None]
    return f"news of {name} {parts!s:.1000} for time {show_stamp(row[0])}"


def _content(values: wire.Values, tag: bytes) -> str:
    text = str({name: _readable(value) for name, value in values.items()})
    return f"{text:.500} with {_readable(tag)!s:.500}" if tag else f"{text:.1000}"


def _readable(data: bytes) -> object:
    try:
        return unpack(data)
    except InvalidValue:
        return data
