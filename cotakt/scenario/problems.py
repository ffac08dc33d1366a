"""Gathers what is wrong with a scenario, each problem with its line."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from federates.kit.doubts import NoEffect, Switch
from federates.kit.spec import Doubt, Spec, describe
from userfiles.errors import InputError, Place
from userfiles.yaml_files import Document, Where, fold

S = TypeVar("S", bound=Spec)
T = TypeVar("T")
_MOST_SHOWN = 20
_MOST_SOUGHT = 100
"""Each problem may search all names for a near one, so thousands of them would take minutes."""
_MOST_ALIKE = 3
_PARTICULARS = re.compile(r'"[^"]*"|\d[\d.,]*( [a-z]+)?')
"""Warnings that differ only in names and numbers are alike."""


class Problems:
    def __init__(self, document: Document) -> None:
        self.doubts: list[str] = []
        """The warnings so far, with no folders in their places."""
        self._document = document
        self._found: list[tuple[int, str]] = []
        self._without_effect: defaultdict[str, list[tuple[Place, str]]] = defaultdict(list)
        self._params: list[Where] = []
        self._switched: dict[tuple[Where, Switch], bool] = {}

    def add(self, where: Where, problem: str, *, labelled: bool = True, top: Where = ()) -> None:
        """`top` is the place of the model that has found it."""
        place = self._document.place(where)
        label = ".".join(
            [step for step in where if isinstance(step, str) and step[:1] not in "(" and "[" not in step][-3:]
        )
        text = f"{label + ': ' if label and labelled else ''}{problem}"
        if place.note and "is not a known key" not in problem:
            text += f" {place.note}"
        if isinstance(problem, NoEffect):
            if not any(self._is_param(top, switch) for switch in problem.switches):
                self._without_effect[_PARTICULARS.sub("", problem)].append((place, text))
        elif isinstance(problem, Doubt):
            self.warn(place, text)
        else:
            self._found.append((place.line or 0, f"{place}: {text}"))
            if len(self._found) >= _MOST_SOUGHT:
                self.raise_any()

    def warn(self, place: Place, text: str) -> None:
        path = Path(place.source)
        # A base is often a "scenario.yaml" too.
        source = path.name if place.source == self._document.source else "/".join(path.resolve().parts[-2:])
        self.doubts.append(f"{replace(place, source=source)}: {text}")
        place.warn(text)

    def warn_of_no_effect(self) -> None:
        """Last of all, since a mistake in one setting often leaves another without effect."""
        shown = []
        for alike in self._without_effect.values():
            found = sorted(dict.fromkeys(alike), key=lambda each: each[0].line or 0)
            if len(found) > _MOST_ALIKE + 1:
                place, text = found[_MOST_ALIKE - 1]
                found[_MOST_ALIKE - 1 :] = [(place, f"{text} There are {len(found) - _MOST_ALIKE:,} more like this.")]
            shown += found
        for place, text in sorted(shown, key=lambda each: each[0].line or 0):
            self.warn(place, text)

    def note_param(self, where: Where) -> None:
        self._params.append(tuple(fold(step) for step in where if isinstance(step, str)))

    def _is_param(self, top: Where, switch: Switch) -> bool:
        """Whether a param gives this setting, a part of it, or all that is round it."""
        if (top, switch) not in self._switched:
            path = tuple(map(fold, top if isinstance(switch, str) else (*top, *switch)))
            near = (where for where in self._params if where[: len(path)] == path[: len(where)])
            self._switched[top, switch] = any(not isinstance(switch, str) or where[-1] == switch for where in near)
        return self._switched[top, switch]

    def read(self, spec: type[S], data: Any, where: Where, unit: str) -> S | None:
        try:
            return spec.model_validate(data, context=unit)
        except ValidationError as error:
            for details in error.errors():
                keys, problem = _explain(details)
                self.add((*where, *keys), problem)
            return None

    def attempt(self, where: Where, read: Callable[[], T]) -> T | None:
        """What `read` gives, or None if it raises ValueError."""
        try:
            return read()
        except ValueError as error:
            self.add((*where, *getattr(error, "keys", ())), str(error))
            return None

    def raise_any(self) -> None:
        lines = list(dict.fromkeys(text for _, text in sorted(self._found, key=lambda found: found[0])))
        if len(lines) > _MOST_SHOWN:
            is_cut_short = len(self._found) >= _MOST_SOUGHT
            lines[_MOST_SHOWN:] = [f"... and {'at least ' * is_cut_short}{len(lines) - _MOST_SHOWN} more."]
        if lines:
            raise InputError(*lines)


def _explain(details: ErrorDetails) -> tuple[Where, str]:
    where, kind, context = details["loc"], details["type"], details.get("ctx", {})
    if kind == "value_error":
        return (*where, *getattr(context["error"], "keys", ())), str(context["error"])
    if kind == "missing":
        return where[:-1], f'"{where[-1]}" is missing. Add it.'
    if kind == "dict_type":
        return (where, f'{describe(details["input"])} stands where entries of the form "name: ..." are expected.')
    if kind == "too_short":
        return where, "this is empty. Give it at least one entry."
    if kind == "greater_than_equal":
        return where, f"{describe(details['input'])} will not do. Give {context['ge']:g} or more."
    if kind == "less_than_equal":
        return where, f"{describe(details['input'])} is too many. The limit is {context['le']:,}."
    return where, f"{details['msg']}, not {describe(details['input'])}."
