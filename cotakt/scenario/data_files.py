"""The tables that a scenario names. Their paths are as seen from its file."""

from collections.abc import Callable, Iterator
from typing import Any

from userfiles.yaml_files import fold

_IN_A_WAREHOUSE = ("goods_table", "trucks.*.table", "orders.*.table")
_IN_A_CHAIN = ("stages", "arcs", "members.*.demand.*.history")


def move_tables(scenario: dict[str, Any], moved: Callable[[str], str]) -> None:
    """Replace the path of each table. The scenario need not be valid."""
    federates = [holder[key] for holder, key in _find(scenario, ["federates", "*"])]
    sites = [
        each for each in federates if any(fold(holder[key]) == "warehouse" for holder, key in _find(each, ["model"]))
    ]
    tops = [*((site, _IN_A_WAREHOUSE) for site in sites), (scenario.get("chain"), _IN_A_CHAIN)]
    places = {
        # YAML's aliases can put one mapping in several places.
        (id(holder), key): holder
        for top, paths in tops
        for path in paths
        for keys in (path, f"{path}.file")
        for holder, key in _find(top, keys.split("."))
    }
    for (_, key), holder in places.items():
        if isinstance(holder[key], str):
            holder[key] = moved(holder[key])


def _find(value: Any, keys: list[str]) -> Iterator[tuple[dict[str, Any], str]]:
    for key in value if isinstance(value, dict) else ():
        if keys[0] in ("*", fold(key)):
            yield from _find(value[key], keys[1:]) if keys[1:] else [(value, key)]
