"""The tables that a built-in model reads. Their paths are as seen from the scenario's file."""

from collections.abc import Callable
from typing import Any

from userfiles.yaml_files import fold


def move_tables(federate: Any, moved: Callable[[str], str]) -> None:
    """Replace the path of each table in a federate's description."""
    written = _entries(federate)
    if fold(written.get("model")) != "warehouse":
        return
    holders = [federate, *(kind for key in ("trucks", "orders") for kind in _entries(written.get(key), str).values())]
    places = [(holder, key) for holder in holders for key in _keys(holder, "table", "goods_table")]
    places += [(holder[key], inner) for holder, key in places for inner in _keys(holder[key], "file")]
    for holder, key in places:
        if isinstance(holder[key], str):
            holder[key] = moved(holder[key])


def _entries(value: Any, spell: Callable[[Any], str] = fold) -> dict[str, Any]:
    return {spell(key): inner for key, inner in value.items()} if isinstance(value, dict) else {}


def _keys(value: Any, *wanted: str) -> list[str]:
    return [key for key in value if fold(key) in wanted] if isinstance(value, dict) else []
