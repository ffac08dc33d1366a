"""The tables that a scenario names. Their paths are as seen from its file."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from cotakt.scenario import catalogue
from federates.binding.model import Declaration
from userfiles.errors import InputError
from userfiles.yaml_files import fold


def move_tables(scenario: dict[str, Any], moved: Callable[[str], str]) -> None:
    """Replace the path of each table. The scenario need not be valid."""
    places = {
        # YAML's aliases can put one mapping in several places.
        (id(holder), key): holder
        for settings, declared in _declared(scenario)
        for path in declared.files
        for keys in (path, f"{path}.file")
        for holder, key in _find(settings, [*map(fold, keys.split("."))])
    }
    for (_, key), holder in places.items():
        if isinstance(holder[key], str):
            holder[key] = moved(holder[key])


def _declared(scenario: dict[str, Any]) -> Iterator[tuple[Any, Declaration]]:
    for federates, name in _find(scenario, ["federates", "*"]):
        for federate, key in _find(federates[name], ["model"]):
            # A model that cannot be used is told of where its federate is read.
            with contextlib.suppress(InputError):
                if entry := catalogue.find(str(federate[key])):
                    yield federate, entry.model
    for section in catalogue.SECTIONS:
        if scenario.get(section):
            yield scenario[section], catalogue.bundled(section)


def _find(value: Any, keys: list[str]) -> Iterator[tuple[Any, Any]]:
    """Each holder and key. A `*` is every entry of a mapping. A list stands for each of its entries, and has no key."""
    if isinstance(value, list):
        yield from (found for entry in value for found in _find(entry, keys))
    for key in value if isinstance(value, dict) else ():
        if keys[0] in ("*", fold(key)):
            if keys[1:]:
                yield from _find(value[key], keys[1:])
            elif isinstance(value[key], list):
                yield from ((value[key], index) for index in range(len(value[key])))
            else:
                yield value, key
