"""The models that a scenario can name by a word: those that we bundle, and those that other packages install."""

import contextlib
import difflib
import functools
import importlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from federates.binding.model import Declaration, Ensemble, Model
from userfiles.errors import InputError, Place, listed

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "cotakt.models"
EXTERNAL = "external"


class _Home(NamedTuple):
    package: str
    """It exports `MODEL`, and is imported only for a scenario that names it."""
    is_section: bool = False
    """Whether its word is a key at the top of a scenario, and not a value of `model:`."""


BUNDLED = {
    "factory": _Home("federates.factory"),
    "activities": _Home("federates.activities"),
    "hoisting": _Home("federates.hoisting"),
    "warehouse": _Home("federates.warehouse"),
    "chain": _Home("federates.supply_chain", is_section=True),
}
SECTIONS = [word for word, home in BUNDLED.items() if home.is_section]


class Entry(NamedTuple):
    word: str
    model: Model
    package: str | None
    """The top-level module of one that is installed."""


def bundled(word: str) -> Declaration:
    declared: Declaration = importlib.import_module(BUNDLED[word].package).MODEL
    return declared


def ensemble(word: str) -> Ensemble:
    declared = bundled(word)
    assert isinstance(declared, Ensemble)
    return declared


def words() -> list[str]:
    """Those for `model:`."""
    return [*(word for word in BUNDLED if word not in SECTIONS), *filter(_is_free, sorted(_installed()))]


def find(word: str) -> Entry | None:
    """None if there is no such model. Raises InputError for one that is installed and cannot be used."""
    word = word.strip().lower()
    if word in BUNDLED:
        declared = bundled(word)
        return Entry(word, declared, None) if isinstance(declared, Model) else None
    points = _installed().get(word) if _is_free(word) else None
    return _load(word, points) if points else None


def is_slip(word: str) -> bool:
    """Whether an unknown word is none at all, or nearly one of ours, rather than that of a package that is absent."""
    return not _is_free(word.lower()) or bool(difflib.get_close_matches(word.lower(), [*BUNDLED, EXTERNAL], cutoff=0.8))


def usable() -> Iterator[Entry]:
    """All for `model:`. One that cannot be used is warned of, and spoils no other."""
    for word, points in _installed().items():
        if not _is_free(word):
            Place(_owner(points[0])).warn(
                f'its model "{word}" is passed over. Name it by a plain word that is none of Cotakt\'s own.'
            )
    for word in words():
        try:
            yield from filter(None, [find(word)])
        except InputError as error:
            Place(word).warn(str(error))


def _is_free(word: str) -> bool:
    return word not in (*BUNDLED, EXTERNAL) and bool(re.fullmatch(r"\w[\w.-]*", word))


def _installed() -> dict[str, list["EntryPoint"]]:
    # Packages come and go while a notebook runs, and their folder's time then changes.
    return _entry_points(tuple((entry, Path(entry).stat().st_mtime_ns) for entry in sys.path if Path(entry).exists()))


@functools.lru_cache(maxsize=1)
def _entry_points(_folders: object) -> dict[str, list["EntryPoint"]]:
    from importlib.metadata import entry_points

    found: dict[str, list[EntryPoint]] = {}
    for point in entry_points(group=GROUP):
        found.setdefault(point.name.lower(), []).append(point)
    return found


def _load(word: str, points: list["EntryPoint"]) -> Entry:
    if len(points) > 1:
        raise InputError(f'the packages {listed(sorted(map(_owner, points)))} each add a model "{word}". Keep one.')
    [point] = points
    which = f'the model "{word}" of the package "{_owner(point)}"'
    try:
        # What it prints must not get into the output of --json.
        with contextlib.redirect_stdout(sys.stderr):
            loaded = point.load()
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{which} cannot be imported from {point.value}: {type(error).__name__}: {str(error).rstrip('.')}. "
            "Mend the package, or install it anew."
        ) from None
    model = getattr(loaded, "MODEL", loaded)
    if not isinstance(model, Model):
        raise InputError(f"{which} is {point.value}, which is no cotakt.modelling.Model. Name one in its entry point.")
    return Entry(word, model, point.module.partition(".")[0])


def _owner(point: "EntryPoint") -> str:
    return point.dist.name if point.dist else point.value
