"""What one end of a link cannot truthfully do or answer."""

from typing import Any

from federates.kit.environment import ModelError


class NotOfThisKind(ModelError, AttributeError):
    """An AttributeError too, so that `hasattr` can tell a store from a container."""


class Fixed:
    """An attribute of SimPy's that some models assign to. It can be set once, when the link is made."""

    def __init__(self, remedy: str) -> None:
        self._remedy = remedy

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, link: Any, owner: type | None = None) -> Any:
        return self if link is None else vars(link)[self._name]

    def __set__(self, link: Any, value: Any) -> None:
        if self._name in vars(link):
            raise cannot_set(self._name, link.label, self._remedy)
        vars(link)[self._name] = value


def fixed_capacity() -> Any:
    return Fixed('Give it a "capacity" in the scenario.')


def cannot_set(attribute: str, label: str, remedy: str) -> ModelError:
    return ModelError(f'"{attribute}" of {label} cannot be set, as its other users would not learn of it. {remedy}')


def unknown_queue(queue: str, label: str, other_end: str | None) -> ModelError:
    if other_end is None:
        return ModelError(f'"{queue}" of {label} is kept by its other half. Read it on that.')
    return ModelError(
        f'"{queue}" of {label} is kept in "{other_end}", and cannot be read here. Read it there, or have that '
        "federate share its length as a value."
    )
