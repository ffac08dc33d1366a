"""The CommandData of answers, from the delegate's plain values."""

from collections.abc import Iterable
from typing import Any

from adapter.delegate import Callback
from adapter.xml.dialect import Dialect, element
from federates.buffers.books import Books
from rti.protocol.stamps import FOREVER, to_ticks


def time(tick: int, dialect: Dialect) -> str:
    return element("LogicalTime", dialect.time_text(tick))


def grant(command: str, tick: int, dialect: Dialect) -> str:
    return f"<{command}>{time(tick, dialect)}</{command}>"


def callback(message: Callback, dialect: Dialect) -> str:
    kind, class_name, object_name, values, tick = message
    when = time(tick, dialect)
    if kind == "interaction":
        pairs = _pairs("Param", values, dialect)
        return f"<IntCallback>{element('IntClassName', class_name)}{pairs}{when}</IntCallback>"
    head = element("ObjClassName", class_name) + ("" if object_name is None else element("ObjName", object_name))
    if kind == "removal":
        return f"<ObjRemoved>{head}{when}</ObjRemoved>"
    return f"<TsoCallback>{head}{_pairs('Attrib', values, dialect)}{when}</TsoCallback>"


def federation_status(status: dict[str, Any], dialect: Dialect) -> str:
    rows = (
        element("FederateName", row["name"])
        + time(FOREVER if row["time"] is None else to_ticks(row["time"]), dialect)
        + "".join(element("WaitingFor", name) for name in row["waiting_for"])
        for row in status["federates"]
    )
    return element("State", status["state"]) + "".join(f"<Federate>{row}</Federate>" for row in rows)


def buffer_status(halves: Iterable[Books], dialect: Dialect) -> str:
    rows = (
        element("ObjName", books.terms.name)
        + element("Half", "Former" if books.is_former else "Latter")
        + element("Capacity", books.terms.capacity or "INF")
        + element("Delay", dialect.time_text(books.delay))
        + "".join(element("ItemType", kind) for kind in books.terms.types)
        + element("Level", books.held)
        for books in halves
    )
    return "".join(f"<Buffer>{row}</Buffer>" for row in rows)


def _pairs(prefix: str, values: dict[str, Any], dialect: Dialect) -> str:
    return "".join(
        element(f"{prefix}Name", name) + dialect.value_element(f"{prefix}Value", value)
        for name, value in values.items()
    )
