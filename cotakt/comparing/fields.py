"""What an object holds, read without running any of its own code."""

import contextlib
from types import MemberDescriptorType
from typing import Any


def fields_of(value: object) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for cls in type(value).__mro__:
        if "__slots__" in vars(cls):
            for name, slot in vars(cls).items():
                if isinstance(slot, MemberDescriptorType):
                    with contextlib.suppress(AttributeError):
                        fields[name] = slot.__get__(value)
    with contextlib.suppress(AttributeError):
        fields |= object.__getattribute__(value, "__dict__")
    return fields
