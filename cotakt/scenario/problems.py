"""Gathers what is wrong with a scenario, each problem with its line."""

from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from federates.kit.spec import Doubt, Spec, describe
from userfiles.errors import InputError
from userfiles.yaml_files import Document, Where

S = TypeVar("S", bound=Spec)
T = TypeVar("T")
_MOST_SHOWN = 20
_MOST_SOUGHT = 100
"""Each problem may search all names for a near one, so thousands of them would take minutes."""


class Problems:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._found: list[tuple[int, str]] = []

    def add(self, where: Where, problem: str, *, labelled: bool = True) -> None:
        place, is_doubt = self._document.place(where), isinstance(problem, Doubt)
        label = ".".join(
            [step for step in where if isinstance(step, str) and step[:1] not in "(" and "[" not in step][-3:]
        )
        if place.note and "is not a known key" not in problem:
            problem += f" {place.note}"
        text = f"{label + ': ' if label and labelled else ''}{problem}"
        if is_doubt:
            place.warn(text)
            return
        self._found.append((place.line or 0, f"{place}: {text}"))
        if len(self._found) >= _MOST_SOUGHT:
            self.raise_any()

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
