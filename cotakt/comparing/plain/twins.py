"""Objects that pass by reference between federates with their own copy of the class, as from two folders.

The unsplit model has one class, so there an enum member `is` the same at both ends. Here the receiver is handed
its own member, and for any other object a twin of its own class. An attribute that is set on one twin is set on
all, as on one object. What holds nothing of such a class is passed as it is.
"""

import contextlib
import copy
import enum
import weakref
from collections import deque
from collections.abc import Iterable
from typing import Any

from cotakt.comparing.fields import fields_of
from federates.buffers.items import Item

_PLAIN = frozenset({type(None), bool, int, float, str, bytes})
_Family = dict[type, "weakref.ref[Any]"]


class Twins:
    def __init__(self) -> None:
        self._classes: dict[str, dict[str, type]] = {}
        """By federate, and then by name."""
        self._carriers: dict[type, str] = {}
        self._copied: set[type] = set()
        """The classes of which another federate has another copy."""
        self._families: dict[int, _Family] = {}

    def carry(self, federate: str, classes: Iterable[type]) -> None:
        for cls in classes:
            self._classes.setdefault(federate, {})[cls.__name__] = cls
            self._carriers[cls] = federate
            copies = {own[cls.__name__] for own in self._classes.values() if cls.__name__ in own}
            if len(copies) > 1:
                self._copied |= copies

    def seen_by(self, federate: str, value: Any) -> Any:
        return self._translate(value, self._classes.get(federate, {}), {}) if self._copied else value

    def _translate(self, value: Any, classes: dict[str, type], done: dict[int, Any]) -> Any:
        kind = type(value)
        if kind in _PLAIN:
            return value
        if id(value) in done:
            return done[id(value)]
        done[id(value)] = value
        own = classes.get(kind.__name__, kind) if kind in self._copied else kind
        if isinstance(value, enum.Enum):
            members = getattr(own, "__members__", {})
            made = members[value.name] if value.name in members else own(value.value)
        elif isinstance(value, dict | list | tuple | set | frozenset | deque):
            made = self._collection(value, own, classes, done)
        elif kind in self._carriers or kind is Item:
            made = self._object(value, own, classes, done)
        else:
            made = value
        done[id(value)] = made
        return made

    def _collection(self, value: Any, own: Any, classes: dict[str, type], done: dict[int, Any]) -> Any:
        parts = [*value, *value.values()] if isinstance(value, dict) else list(value)
        new = [self._translate(part, classes, done) for part in parts]
        if own is type(value) and all(a is b for a, b in zip(parts, new, strict=True)):
            return value
        if isinstance(value, tuple):
            return tuple.__new__(own, new)
        if isinstance(value, dict):
            made = copy.copy(value) if own is type(value) else own()
            made.clear()
            for key, part in zip(new, new[len(value) :], strict=False):
                made[key] = part
            return made
        return own(new, value.maxlen) if isinstance(value, deque) else own(new)

    def _object(self, value: Any, own: Any, classes: dict[str, type], done: dict[int, Any]) -> Any:
        fields = fields_of(value)
        new = {name: self._translate(part, classes, done) for name, part in fields.items()}
        if own is type(value) and all(new[name] is part for name, part in fields.items()):
            return value
        twin = object.__new__(own) if own is type(value) else self._twin(value, own)
        for name, part in new.items():
            object.__setattr__(twin, name, part)
        return twin

    def _twin(self, value: Any, own: type) -> Any:
        """The same one each time, so an object that comes back is the one that left."""
        family = self._families.get(id(value), {})
        twin = family[own]() if own in family else None
        if twin is None:
            twin = object.__new__(own)
            # An object with slots may take no weak reference, and its twin is then only a copy.
            with contextlib.suppress(TypeError):
                self._join(family, value)
                self._join(family, twin)
        return twin

    def _join(self, family: _Family, member: Any) -> None:
        if (key := id(member)) not in self._families:
            family[type(member)] = weakref.ref(member, lambda _: self._families.pop(key, None))
            self._families[key] = family
            self._pass_changes_on(type(member))

    def _pass_changes_on(self, cls: Any) -> None:
        """The class may be changed, since this copy of it was made for this run alone."""
        if hasattr(set_own := cls.__setattr__, "is_passed_on"):
            return

        def set_all(member: Any, name: str, value: Any) -> None:
            set_own(member, name, value)
            for reference in list(self._families.get(id(member), {}).values()):
                if (twin := reference()) is not None and twin is not member and name in fields_of(member):
                    object.__setattr__(twin, name, self.seen_by(self._carriers[type(twin)], fields_of(member)[name]))

        set_all.is_passed_on = True  # type: ignore[attr-defined]
        cls.__setattr__ = set_all
