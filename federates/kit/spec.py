"""What the parts of a scenario are made of: a strict base model, and the kinds of value.

Validation needs the federation's time unit as its context: `model_validate(data, context=unit)`.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from typing import Annotated, Any, NamedTuple, Protocol, TypeVar, runtime_checkable

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationInfo, model_validator

from federates.kit import units
from rti.protocol.stamps import LAST_EXACT_TIME, LAST_TIME, TICKS_PER_UNIT
from userfiles.dates import read_date
from userfiles.errors import suggest
from userfiles.yaml_files import Where, fold

T = TypeVar("T")
Problem = tuple[Where, str]
"""Where in a scenario something is wrong, and what."""
UNBOUNDED = ("unbounded", "unlimited", "inf", "infinite")
_FLAGS = dict.fromkeys(("true", "yes", "y", "on"), True) | dict.fromkeys(("false", "no", "n", "off"), False)
_NOTABLE = 0.001
_rounded: ContextVar[dict[Any, float] | None] = ContextVar("rounded", default=None)


class Doubt(str):
    """The text of a Problem that may be meant, and so is only a warning."""


class SpecError(ValueError):
    """A problem at `keys` below the value that is being read."""

    def __init__(self, problem: str, *keys: str | int) -> None:
        super().__init__(problem)
        self.keys = keys


def known_keys(data: Any, keys: list[str]) -> dict[str, Any]:
    """A mapping with its keys in our spelling. Any letter case is fine; an unknown key is not."""
    if not isinstance(data, dict):
        raise SpecError(f'{describe(data)} stands where keys such as "{keys[0]}:" are expected.')
    respelled = {}
    for key, value in data.items():
        ours = folded if (folded := fold(key)) in keys else next((each for each in keys if fold(each) == folded), None)
        if ours is None:
            raise SpecError(f'"{key}" is not a known key. {key_hint(str(key), value, keys)}', key)
        if ours in respelled:
            raise SpecError(f'"{ours}" is given twice. Remove one.', key)
        respelled[ours] = value
    return respelled


def key_hint(key: str, value: Any, keys: Iterable[str]) -> str:
    """Between braces, what follows a comma is a key with no value, and so is a key with no space after its colon."""
    if value is None and key.endswith(")"):
        return units.DISTRIBUTION_HINT
    if value is None and key[:1].isdigit():
        return units.number_hint("1,5", "")
    return "Put a space after the colon." if value is None and ":" in key else suggest(key, keys)


def describe(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "a mapping"
    return "an empty value" if value is None else f'"{str(value).lower() if type(value) is bool else value!s:.300}"'


class Spec(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def required_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items() if field.is_required()]

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        given = known_keys({} if data is None else data, cls.keys())
        # A key with nothing after it means the default.
        return {key: value for key, value in given.items() if value is not None}


class ModelSpec(Spec):
    """The kit's `Spec`. A default such as "5 min" is read as it would be in a scenario."""

    model_config = ConfigDict(validate_default=True)


@runtime_checkable
class Signalling(Protocol):
    """The settings of a model that sends or hears signals."""

    def topics_sent(self) -> list[str]: ...

    def topics_heard(self) -> list[tuple[Where, str]]: ...


def number(value: Any, examples: str = "3 or 2.5") -> float:
    if isinstance(value, str) and re.fullmatch(units.NUMBER, value.strip()):
        return float(value)
    if type(value) not in (int, float) or not -1e300 < value < 1e300:
        raise SpecError(f"{describe(value)} is not a number. {units.number_hint(str(value), examples)}")
    return float(value)


def has_unit(value: Any) -> bool:
    return isinstance(value, str) and not re.fullmatch(units.NUMBER, value.strip())


def duration(value: Any, unit: str) -> float:
    result = units.duration(value, unit) if has_unit(value) else number(value)
    if not 0 <= result <= LAST_TIME:
        raise SpecError(f"{describe(value)} is out of range. A duration is from 0 to {LAST_TIME:,} {unit}s.")
    if 0 < result * TICKS_PER_UNIT < 0.5:
        raise SpecError(f"{describe(value)} is less than a millionth of a {unit}. Choose a smaller time_unit.")
    exact = result * TICKS_PER_UNIT
    if abs(round(exact) - exact) > _NOTABLE * exact and (noted := _rounded.get()) is not None:
        noted[value] = round(exact) / exact - 1
    return result


@contextmanager
def rounded_durations() -> Iterator[dict[Any, float]]:
    """Gathers the durations, as written, that whole ticks are too coarse for, and the share by which each is off."""
    noted: dict[Any, float] = {}
    token = _rounded.set(noted)
    try:
        yield noted
    finally:
        _rounded.reset(token)


def exact_duration(value: Any, unit: str) -> float:
    """One that need not fit the clock of ticks."""
    result = units.duration(value, unit) if has_unit(value) else number(value)
    if not 0 <= result <= LAST_EXACT_TIME:
        limit = LAST_TIME if result < 0 else LAST_EXACT_TIME
        raise SpecError(f"{describe(value)} is out of range. A duration is from 0 to {limit:,} {unit}s.")
    return result


def whole(least: int) -> Callable[[Any], int]:
    def read(value: Any) -> int:
        result = value if type(value) is int else number(value, "3 or 2500")
        if result != int(result) or not least <= result < 2**63:
            raise SpecError(f"{describe(value)} will not do. Give a whole number, {least} or more.")
        return int(result)

    return read


def share(value: Any) -> float:
    is_percent = isinstance(value, str) and value.strip().endswith("%")
    result = number(value.strip()[:-1]) / 100 if is_percent else number(value)
    if not 0 <= result <= 1:
        raise SpecError(f"{describe(value)} is not a share. Give one from 0 to 1, as in 0.02 or 2 %.")
    return result


def flag(value: Any) -> bool:
    if type(value) is int and value in (0, 1):
        return bool(value)
    if fold(value) not in _FLAGS:
        raise SpecError(f"{describe(value)} will not do. Write true or false.")
    return _FLAGS[fold(value)]


def name(value: Any) -> str:
    if type(value) not in (str, int, float) or not 0 < len(str(value).strip()) <= 200:
        raise SpecError(f"{describe(value)} is not a name. Give text of 1 to 200 characters, in quotes if need be.")
    # Japanese has a wide space, and Persian and emoji have joiners.
    if not re.sub("[\u3000\u200c\u200d]", " ", str(value)).isprintable():
        raise SpecError(f"{value!r} holds a line break or a control character. Retype it.")
    return str(value).strip()


def _capacity(value: Any) -> float:
    is_unbounded = value == math.inf or fold(value) in UNBOUNDED
    return math.inf if is_unbounded else whole(0)(value)


def _duration(value: Any, info: ValidationInfo) -> float:
    return duration(value, str(info.context))


def _exact_duration(value: Any, info: ValidationInfo) -> float:
    return exact_duration(value, str(info.context))


class Moment(NamedTuple):
    """A time of the run: a duration from its start, or a date."""

    offset: float = 0
    date: datetime | None = None

    def since(self, origin: datetime | None, unit: str) -> float:
        if self.date is None:
            return self.offset
        if origin is None:
            raise ValueError('a date needs the scenario\'s "start" to be one too, as in "start: 2027-01-04 07:00".')
        return max(0.0, (self.date - origin).total_seconds() / units.SECONDS_IN[unit])


def date(value: Any) -> datetime | None:
    """The date that a value is, if it looks like one."""
    try:
        return read_date(str(value).strip())
    except ValueError as error:
        raise SpecError(str(error)) from None


def _moment(value: Any, info: ValidationInfo) -> Moment:
    return Moment(date=day) if (day := date(value)) else Moment(duration(value, str(info.context)))


class OneOf:
    def __init__(self, words: tuple[str, ...]) -> None:
        self.words = words

    def __call__(self, value: Any) -> str:
        if fold(value) not in self.words:
            raise SpecError(f"{describe(value)} is not known here. {suggest(str(value), self.words)}")
        return fold(value)


def one_of(*words: str) -> BeforeValidator:
    return BeforeValidator(OneOf(words))


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


Name = Annotated[str, BeforeValidator(name)]
Number = Annotated[float, BeforeValidator(number)]
Flag = Annotated[bool, BeforeValidator(flag)]
Duration = Annotated[float, BeforeValidator(_duration)]
ExactDuration = Annotated[float, BeforeValidator(_exact_duration)]
Time = Annotated[Moment, PlainValidator(_moment)]
Share = Annotated[float, BeforeValidator(share)]
Count = Annotated[int, BeforeValidator(whole(0))]
Positive = Annotated[int, BeforeValidator(whole(1))]
Capacity = Annotated[float, BeforeValidator(_capacity)]
"""A whole number, or infinity."""
OneOrMore = Annotated[list[T], BeforeValidator(as_list)]
