"""What the console shows, from what the RTI knows and what the federates have posted there."""

import contextlib
import functools
import json
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

from federates.buffers.books import buffers_in
from federates.kit.flow import Link, diagram
from federates.kit.graphs import ranks
from federates.kit.sums import add_up
from fom import FomError
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import FOREVER, show
from rti.protocol.terms import END
from rti.protocol.values import unpack

_LOOSE_COLUMNS = 4
_LINES_IN_A_BOX = 2
_LONGEST_VALUE = 200
_DUST = 1e-12
"""The share of a sum of amounts that may be due to rounding."""

Facts = dict[str, Any]
Boards = dict[str, Facts]


def view_of(inspected: dict[str, Any]) -> dict[str, Any]:
    boards = {name: _board(packed) for name, packed in inspected.get("boards", {}).items()}
    terms = inspected.get("terms", {})
    buffers = [*_stores(terms, boards), *_each("container", terms, boards, _container)]
    added: Facts = {
        "ends_when_idle": terms.get(END) == show(FOREVER),
        "resources": list(_each("resource", terms, boards, _resource)),
        "values": list(_each("value", terms, boards, _value)),
    }
    adapters = [
        board["adapter"] | {"name": name} for name, board in boards.items() if isinstance(board.get("adapter"), dict)
    ]
    rest = {key: value for key, value in inspected.items() if key not in ("boards", "terms")}
    view = rest | {"buffers": buffers, "adapters": adapters} | added | _graph(inspected["federates"], buffers)
    return view | {"display": {"diagram": _diagram(view), "start": _start(boards)}}


def _stores(terms: dict[str, str], boards: Boards) -> Iterator[Facts]:
    kinds = {each["name"]: each["kind"] for each in _each("the store", terms, boards, _store_kind)}
    with contextlib.suppress(FomError):
        for store in buffers_in(terms.items()):
            facts = {"name": store.name, "from": store.storer, "to": store.shipper, "capacity": store.capacity}
            levels = _levels(store.name, facts, add_up(store.initial.values()), boards)
            yield facts | levels | {"kind": kinds.get(store.name, "store")}


def _each(
    noun: str, terms: dict[str, str], boards: Boards, read: Callable[[str, Facts, Boards], Facts]
) -> Iterator[Facts]:
    """The links of one sort, from `link_terms`. Any federate may state terms, so those that make no sense are left."""
    for subject, stated in terms.items():
        if subject.startswith(f'{noun} "'):
            name = subject[len(noun) + 2 : -1]
            with contextlib.suppress(ValueError, LookupError, TypeError, OverflowError, RecursionError):
                yield {"name": name} | read(name, json.loads(stated), boards)


def _store_kind(name: str, stated: Facts, boards: Boards) -> Facts:
    return {"kind": str(stated["kind"])}


def _container(name: str, stated: Facts, boards: Boards) -> Facts:
    capacity = None if stated["capacity"] is None else float(stated["capacity"])
    facts = {"from": str(stated["from"]), "to": str(stated["to"]), "capacity": capacity}
    return facts | _levels(name, facts, float(stated["initial"]), boards) | {"kind": "container"}


def _levels(name: str, buffer: Facts, initial: float, boards: Boards) -> Facts:
    stored = _number(_posted(boards, buffer["from"], "halves").get(name), initial)
    shipped = _number(_posted(boards, buffer["to"], "halves").get(name), 0)
    # The halves post at different moments, so while the run goes the level is only near the truth.
    level = min(stored - shipped, buffer["capacity"] or stored)
    return {"level": level if level > stored * _DUST else 0, "shipped": shipped}


def _resource(name: str, stated: Facts, boards: Boards) -> Facts:
    users = list(map(str, stated["users"]))
    # Every user keeps the same books.
    copies = (_posted(boards, user, "resources").get(name) for user in users)
    state = next((each for each in copies if isinstance(each, dict)), {})
    facts = {"kind": str(stated["kind"]), "capacity": int(stated["capacity"]), "users": users}
    return facts | {key: _number(state.get(key), 0) for key in ("in_use", "waiting")}


def _value(name: str, stated: Facts, boards: Boards) -> Facts:
    """The value is given as text, as a page would round a long whole number."""
    value = _posted(boards, str(stated["from"]), "values").get(name, stated["initial"])
    text = f"{value:.10g}" if isinstance(value, float) else str(value)[:_LONGEST_VALUE]
    return {"from": str(stated["from"]), "to": list(map(str, stated["to"])), "value": text}


def _graph(federates: list[dict[str, Any]], buffers: list[dict[str, Any]]) -> dict[str, Any]:
    """The links between the federates, and each federate with its rank along the flow."""
    names = dict.fromkeys(federate["name"] for federate in federates)
    links: dict[tuple[str, str], list[str]] = {}
    for buffer in buffers:
        links.setdefault((buffer["from"], buffer["to"]), []).append(buffer["name"])
    for federate in federates:
        for origin in federate["upstream"]:
            # Both halves of a buffer are upstream of each other, and the buffer shows that already.
            if not links.get((federate["name"], origin)):
                links.setdefault((origin, federate["name"]), [])
    links = {ends: own for ends, own in links.items() if all(end in names for end in ends)}
    linked = {end for ends in links for end in ends}
    loose = (name for name in names if name not in linked)
    ranked = ranks(list(names), links) | {name: index % _LOOSE_COLUMNS for index, name in enumerate(loose)}
    return {
        "federates": [federate | {"rank": ranked[federate["name"]]} for federate in federates],
        "links": [{"from": origin, "to": to, "buffers": own} for (origin, to), own in links.items()],
    }


def _diagram(view: Facts) -> Facts:
    values = [Link(each["name"], each["from"], reader) for each in view["values"] for reader in each["to"]]
    shown = {(link.origin, link.to) for link in values}
    # The users of a resource are upstream of one another, and the resource shows that already.
    users = [set(each["users"]) for each in view["resources"]]
    others = [
        Link("", *ends)
        for link in view["links"]
        if not link["buffers"]
        and (ends := (link["from"], link["to"])) not in shown
        and not any(own.issuperset(ends) for own in users)
    ]
    return _laid_out(
        tuple(each["name"] for each in view["federates"]),
        tuple(Link(each["name"], each["from"], each["to"]) for each in view["buffers"]),
        (*values, *others),
        tuple((each["name"], tuple(each["users"])) for each in view["resources"]),
    )


@functools.lru_cache(maxsize=4)
def _laid_out(
    names: tuple[str, ...],
    buffers: tuple[Link, ...],
    signals: tuple[Link, ...],
    resources: tuple[tuple[str, tuple[str, ...]], ...],
) -> Facts:
    """The page asks several times a second, and the layout changes only as federates join, declare or resign."""
    return diagram(dict.fromkeys(names, _LINES_IN_A_BOX), buffers, signals, dict(resources))


def _start(boards: Boards) -> str | None:
    """The date of time 0, if a federate has posted one."""
    for board in boards.values():
        with contextlib.suppress(KeyError, TypeError, ValueError):
            return datetime.fromisoformat(board["start"]).replace(tzinfo=None).isoformat()
    return None


def _board(packed: bytes) -> dict[str, Any]:
    """A board is whatever a federate sent. One that the page could not be given counts as empty."""
    try:
        board = json.loads(json.dumps(unpack(packed), allow_nan=False))
    except (InvalidValue, TypeError, ValueError, RecursionError):
        return {}
    return board if isinstance(board, dict) else {}


def _posted(boards: Boards, federate: str, links: str) -> Facts:
    posted = boards.get(federate, {}).get(links)
    return posted if isinstance(posted, dict) else {}


def _number(posted: Any, default: float) -> float:
    return posted if isinstance(posted, int | float) else default
