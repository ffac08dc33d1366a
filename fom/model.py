"""Object and interaction classes, with inheritance and look-up by name."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from userfiles.errors import listed, suggest

OBJECT = "object"
INTERACTION = "interaction"
MAX_DEPTH = 64
_ORDER_NAMES = {True: "time-stamp", False: "receive"}

# The editions of HLA name the two root classes differently, and mean the same.
_ROOTS = {"objectroot", "hlaobjectroot", "interactionroot", "hlainteractionroot"}


class FomError(Exception):
    """A name that the model lacks, or declarations that contradict each other."""


class ClassEntry(NamedTuple):
    """What a file says of one class. It is plain data, so a model can travel as a list of them."""

    kind: str
    path: tuple[str, ...]
    ordered: bool | None
    """Whether an interaction comes in time-stamp order. None where the file does not say."""
    fields: tuple[tuple[str, bool], ...]
    """The attributes or parameters that it adds, and whether each comes in time-stamp order."""


class FomClass:
    def __init__(self, kind: str, path: tuple[str, ...], parent: "FomClass | None") -> None:
        self.kind = kind
        self.path = path
        self.name = ".".join(path)
        self.lineage: tuple[FomClass, ...] = (self, *(parent.lineage if parent else ()))
        """This class, then its ancestors."""
        self.ordered: bool | None = None
        self.declared: dict[str, bool] = {}
        self.fields: dict[str, bool] = {}
        """Attributes or parameters, inherited ones included, and whether each is time-stamp ordered."""

    def __repr__(self) -> str:
        return f"<{self.kind} class {self.name}>"

    def field(self, name: str) -> str:
        """The model's own spelling of an attribute or parameter."""
        if name in self.fields:
            return name
        alike = [field for field in self.fields if field.casefold() == name.strip().casefold()]
        if len(alike) == 1:
            return alike[0]
        word = "attribute" if self.kind == OBJECT else "parameter"
        raise FomError(f'"{self.name}" has no {word} "{name}". {suggest(name, self.fields)}')


class ObjectModel:
    def __init__(self, entries: Iterable[ClassEntry] = (), name: str = "") -> None:
        self.name = name
        self._classes: dict[tuple[str, ...], FomClass] = {}
        self._by_name: dict[str, list[FomClass]] = {}
        self._by_folded_name: dict[str, list[FomClass]] = {}
        self._add(entries)

    def __iter__(self) -> Iterator[FomClass]:
        return iter(self._classes.values())

    def entries(self) -> list[ClassEntry]:
        return [ClassEntry(cls.kind, cls.path, cls.ordered, tuple(cls.declared.items())) for cls in self]

    def merge(self, entries: Iterable[ClassEntry]) -> None:
        """Add another module's classes. A conflict raises FomError and changes nothing."""
        entries = list(entries)
        ObjectModel([*self.entries(), *entries])
        self._add(entries)

    def find(self, name: str, kind: str | None = None) -> FomClass:
        """The class with this full name, or the only one whose name ends so. Letter case may differ."""
        found = self._by_name.get(name) or self._by_folded_name.get(_folded(name), [])
        fitting = [cls for cls in found if kind in (None, cls.kind)]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            raise FomError(f'"{name}" could be {listed(cls.name for cls in fitting)}. Give the full name.')
        if found:
            raise FomError(f'"{name}" is an {found[0].kind} class, where an {kind} class is needed.')
        known = [cls.name if "." in name else cls.path[-1] for cls in self if kind in (None, cls.kind)]
        raise FomError(f'The FOM has no {kind + " " if kind else ""}class "{name}". {suggest(name, known)}')

    def counts(self) -> dict[str, int]:
        objects = [cls for cls in self if cls.kind == OBJECT]
        interactions = [cls for cls in self if cls.kind == INTERACTION]
        return {
            "object_classes": len(objects),
            "attributes": sum(len(cls.declared) for cls in objects),
            "interaction_classes": len(interactions),
            "parameters": sum(len(cls.declared) for cls in interactions),
        }

    def _add(self, entries: Iterable[ClassEntry]) -> None:
        for kind, path, ordered, fields in entries:
            cls = self._class_at(kind, path)
            # Nobody sends the root class itself, and files disagree on its order.
            if ordered is not None and not (cls.ordered is not None and _is_root(path)):
                _check_same_order(cls.name, cls.ordered, ordered)
                cls.ordered = ordered
            for field, field_ordered in fields:
                if kind == OBJECT and not _is_root(path):
                    _check_same_order(f"{cls.name}.{field}", cls.declared.get(field), field_ordered)
                cls.declared.setdefault(field, field_ordered)
        for cls in self:
            cls.fields = {field: ordered for base in reversed(cls.lineage) for field, ordered in base.declared.items()}

    def _class_at(self, kind: str, path: tuple[str, ...]) -> FomClass:
        if not 0 < len(path) <= MAX_DEPTH:
            raise FomError(f"A class may be nested at most {MAX_DEPTH} deep.")
        below_root = path[1:] if path[0].casefold() in _ROOTS else path
        key = (kind, *below_root)
        if key not in self._classes:
            parent = self._class_at(kind, path[:-1]) if len(path) > 1 else None
            cls = self._classes[key] = FomClass(kind, (*(parent.path if parent else ()), path[-1]), parent)
            endings = [".".join(cls.path[start:]) for start in range(len(cls.path))]
            for ending in endings:
                self._by_name.setdefault(ending, []).append(cls)
                self._by_folded_name.setdefault(_folded(ending), []).append(cls)
        return self._classes[key]


def _is_root(path: tuple[str, ...]) -> bool:
    return len(path) == 1 and path[0].casefold() in _ROOTS


def _folded(name: str) -> str:
    folded = name.strip().casefold()
    return folded.removeprefix("hla") if folded.partition(".")[0] in _ROOTS else folded


def _check_same_order(name: str, known: bool | None, new: bool) -> None:
    if known is not None and known != new:
        raise FomError(
            f'"{name}" is declared first in {_ORDER_NAMES[known]} order and then in {_ORDER_NAMES[new]} order. '
            "Make the two agree."
        )
