"""What the console shows, from what the RTI knows and what the federates have posted there."""

import contextlib
import json
from typing import Any

from federates.buffers.books import buffers_in
from federates.kit.graphs import ranks
from fom import FomError
from rti.protocol.errors import InvalidValue
from rti.protocol.values import unpack

_LOOSE_COLUMNS = 4


def view_of(inspected: dict[str, Any]) -> dict[str, Any]:
    boards = {name: _board(packed) for name, packed in inspected.get("boards", {}).items()}
    buffers = []
    with contextlib.suppress(FomError):
        for terms in buffers_in(inspected.get("terms", {}).items()):
            initial = sum(terms.initial.values())
            stored = _count(boards.get(terms.storer), terms.name, initial)
            shipped = _count(boards.get(terms.shipper), terms.name, 0)
            # The halves post at different moments, so while the run goes the level is only near the truth.
            level = max(0, min(stored - shipped, terms.capacity or stored))
            facts = {"name": terms.name, "from": terms.storer, "to": terms.shipper, "capacity": terms.capacity}
            buffers.append(facts | {"level": level, "shipped": shipped})
    adapters = [
        board["adapter"] | {"name": name} for name, board in boards.items() if isinstance(board.get("adapter"), dict)
    ]
    rest = {key: value for key, value in inspected.items() if key not in ("boards", "terms")}
    return rest | {"buffers": buffers, "adapters": adapters} | _graph(inspected["federates"], buffers)


def _graph(federates: list[dict[str, Any]], buffers: list[dict[str, Any]]) -> dict[str, Any]:
    """The links between the federates, and each federate with its column in the picture."""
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


def _board(packed: bytes) -> dict[str, Any]:
    """A board is whatever a federate sent. One that the page could not be given counts as empty."""
    try:
        board = json.loads(json.dumps(unpack(packed), allow_nan=False))
    except (InvalidValue, TypeError, ValueError, RecursionError):
        return {}
    return board if isinstance(board, dict) else {}


def _count(board: dict[str, Any] | None, buffer: str, default: int) -> int:
    halves = board.get("halves") if board else None
    count = halves.get(buffer) if isinstance(halves, dict) else None
    return count if isinstance(count, int) else default
