"""From an RDD file to an Rdd, with a warning for each repair."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from fom import FomError, ObjectModel, read_modules
from fom.model import INTERACTION, OBJECT
from rdd import fom_urls
from rdd.model import MECHANISMS, Buffer, Declaration, Rdd
from rdd.tags import ROOT, Section, Value, read_sections
from userfiles.errors import Place, suggest
from userfiles.numbers import read_decimal
from userfiles.text import read_text

T = TypeVar("T")
MAX_RDD_BYTES = 2**20
_LAST_TIME = 10**9
_DECIMALS = 6
_NOTABLE = 0.001
_YES_NO = {"Yes": True, "No": False, "True": True, "False": False}


def looks_like_rdd(text: str) -> bool:
    return text.lstrip().startswith("<") and f"<{ROOT.lower()}" in text.lower()


def read_rdd(path: Path, *, fom_folder: Path | None = None, fom: ObjectModel | None = None) -> Rdd:
    """With `fom`, the declarations are checked against that, and the RDD's own FomUrl is not looked up."""
    sections = read_sections(read_text(path, MAX_RDD_BYTES), str(path))
    values = [
        value for section in sections if section.tag in ("RTIParameter", "Properties") for value in section.values
    ]
    settings = _settings(_with_federate_name(values))
    urls = [value for value in values if value.tag == "FomUrl" and value.text]
    for key, tag in (("federation", "FederationName"), ("federate", "FederateName")):
        if key not in settings:
            raise Place(str(path)).error(f"<{tag}> is missing or empty. Give it in <RTIParameter>.")
    if fom is None:
        if not urls:
            raise Place(str(path)).error("<FomUrl> is missing or empty. Name the FOM file in <RTIParameter>.")
        fom = read_modules([fom_urls.locate(url.text, url.place, path.parent, fom_folder) for url in urls])
    rdd = Rdd(fom=fom, fom_files=[fom_urls.file_name(url.text) for url in urls], **settings)
    members = [value for value in values if value.tag == "MemberName"]
    rdd.members = [_name(value) for value in members]
    if members and rdd.federate not in rdd.members:
        raise members[0].place.error(f'the members do not include this federate, "{rdd.federate}". Add it.')
    for section in sections:
        if section.tag == "Buffer":
            buffer = _buffer(section, rdd.federate)
            if any(other.name == buffer.name and other != buffer for other in rdd.buffers):
                raise section.place.error(f'a buffer "{buffer.name}" is described above already. Rename or remove one.')
            rdd.buffers.append(buffer)
        elif section.tag.endswith(("Publish", "Subscribe")):
            declared = rdd.publish if section.tag.endswith("Publish") else rdd.subscribe
            declared += _declarations(section, fom)
    return rdd


def _with_federate_name(values: list[Value]) -> list[Value]:
    """The published RDD has FederationName twice and no FederateName."""
    twice = [value for value in values if value.tag == "FederationName"]
    if len(twice) != 2 or any(value.tag == "FederateName" for value in values):
        return values
    twice[1].place.warn(f'a second <FederationName> is read as <FederateName>: this federate is "{twice[1].text}".')
    return [value._replace(tag="FederateName") if value is twice[1] else value for value in values]


def _settings(values: list[Value]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    seen: dict[str, Value] = {}
    for value in values:
        if value.tag not in _SETTINGS:
            continue
        if seen.setdefault(value.tag, value) is not value:
            raise value.place.error(
                f"<{value.tag}> is given twice, here and on line {seen[value.tag].place.line}. Remove one."
            )
        key, read = _SETTINGS[value.tag]
        if value.text:
            settings[key] = read(value)
        elif value.tag in ("LogicalTime", "Lookahead"):
            value.place.warn(f"<{value.tag}> is empty; read as 0.")
    return settings


def _refuse(value: Value, what: str, remedy: str) -> Exception:
    return value.place.error(f'<{value.tag}> holds "{value.text[:100]}", which is not {what}. {remedy}')


def _name(value: Value) -> str:
    if not 0 < len(value.text) <= 200 or "\n" in value.text:
        raise _refuse(value, "a name", "Give 1 to 200 characters on one line.")
    return value.text


def _host(value: Value) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.-]+|\[?[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*\]?", value.text):
        raise _refuse(value, "a host", "Put the RTI's host there, as in localhost.")
    return value.text.strip("[]")


def _whole(value: Value, least: int = 0, most: int = 10**15) -> int:
    if not re.fullmatch("[0-9]{1,16}", value.text) or not least <= int(value.text) <= most:
        raise _refuse(value, f"a whole number from {least} to {most}", "Correct it.")
    return int(value.text)


def _time(value: Value) -> float:
    try:
        time = read_decimal(value.text)
    except ValueError as error:
        raise _refuse(value, "a time", str(error)) from None
    if not 0 <= time <= _LAST_TIME:
        raise _refuse(value, "a time", f"Give one from 0 to {_LAST_TIME}.")
    if abs((rounded := round(time, _DECIMALS)) - time) > _NOTABLE * time:
        value.place.warn(
            f"times are rounded to a millionth, so <{value.tag}> is {rounded:g}, not {time:g}. Use a smaller unit."
        )
    return time


def _one_of(options: Mapping[str, T]) -> Callable[[Value], T]:
    by_letters = {name.lower(): meaning for name, meaning in options.items()}

    def read(value: Value) -> T:
        letters = re.sub(r"[\s_-]", "", value.text).lower()
        if letters not in by_letters:
            raise _refuse(value, "one of its choices", suggest(value.text, options))
        return by_letters[letters]

    return read


_SETTINGS: dict[str, tuple[str, Callable[[Value], Any]]] = {
    "RtiHost": ("host", _host),
    "RtiPort": ("port", lambda value: _whole(value, 1, 65535)),
    "ManagerSim": ("has_manager", _one_of({"Exist": True, "Nonexist": False} | _YES_NO)),
    "FederationName": ("federation", _name),
    "FederateName": ("federate", _name),
    "LogicalTime": ("logical_time", _time),
    "Lookahead": ("lookahead", _time),
    "SynchLabel": ("synch_label", _name),
    "SynchronizationMechanism": (
        "mechanism",
        _one_of({name: short for short, long in MECHANISMS.items() for name in (short, long, f"{short}Grant")}),
    ),
    "TimeUnit": ("time_unit", _one_of({unit: unit for unit in ("second", "minute", "hour", "day")})),
    "SimulationName": ("simulation_name", _name),
    "DebugMode": ("debug", _one_of(_YES_NO)),
}


def _declarations(section: Section, fom: ObjectModel) -> Iterator[Declaration]:
    groups: list[Section] = []
    for value in section.values:
        if value.tag.endswith("ClassName"):
            groups.append(Section(value.text, value.place))
        elif not groups:
            raise value.place.error(f"<{value.tag}> comes before any <ObjClassName>. Name the class first.")
        else:
            groups[-1].values.append(value)
    is_interaction = section.tag.startswith("Int")
    for group in groups:
        place, attributes = group.place, []
        try:
            cls = fom.find(group.tag, INTERACTION if is_interaction else OBJECT)
            for value in group.all("AttribName"):
                place = value.place
                attributes.append(cls.field(value.text))
                if attributes[-1] != value.text:
                    place.warn(f'"{value.text}" is read as "{attributes[-1]}", which is how the FOM spells it.')
        except FomError as error:
            raise place.error(str(error)) from None
        yield Declaration(cls.name, tuple(attributes), tuple(map(_name, group.all("ObjName"))), is_interaction)


def _buffer(section: Section, federate: str) -> Buffer:
    def one(tag: str, read: Callable[[Value], T], *default: T) -> T:
        given = section.all(tag)
        if len(given) > 1 or not (given or default):
            raise section.place.error(f"this <Buffer> has {len(given)} of <{tag}>. Give it one.")
        return read(given[0]) if given else default[0]

    types = tuple(map(_name, section.all("ItemType")))
    initial = _initial_stock([value for value in section.values if value.tag.startswith("Initial")], types)
    ends = (one("ObjName", _name), one("FormerFederate", _name), one("LatterFederate", _name))
    if ends[1:].count(federate) != 1:
        raise section.place.error(
            f'this federate, "{federate}", must be at one end of buffer "{ends[0]}". Correct the names.'
        )
    capacity: int | None = one("Capacity", lambda value: _whole(value, 1), None)
    if capacity is not None and initial.total() > capacity:
        raise section.place.error(f"the initial stock of {initial.total()} is above the capacity. Lower it.")
    return Buffer(*ends, capacity, one("Delay", _time, 0.0), types, dict(initial))


def _initial_stock(stock: list[Value], types: tuple[str, ...]) -> Counter[str | None]:
    if [value.tag for value in stock] == ["InitialVolume"] and len(types) < 2:
        return Counter({None: _whole(stock[0])})
    if [value.tag for value in stock] != ["InitialType", "InitialVolume"] * (len(stock) // 2):
        raise stock[0].place.error("give initial stock in pairs: each <InitialType>, and then its <InitialVolume>.")
    initial: Counter[str | None] = Counter()
    for kind, volume in zip(stock[::2], stock[1::2], strict=True):
        if types and kind.text not in types:
            raise _refuse(kind, "one of the buffer's types", suggest(kind.text, types))
        initial[_name(kind)] += _whole(volume)
    return initial
