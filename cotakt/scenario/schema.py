"""The JSON Schema of a scenario, made from the classes that read one, so that the two cannot drift apart.

It knows keys and kinds of value. What needs the whole scenario, such as a buffer's ends, is left to `cotakt check`.
"""

import json
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BeforeValidator, PlainValidator

from cotakt.scenario import catalogue
from cotakt.scenario.external import ExternalSpec
from cotakt.scenario.spec import FORMAT, IDLE, ScenarioSpec, Text, Unit, UserModelSpec
from federates.buffers.spec import BufferSpec
from federates.kit import distributions, shapes, spec, units
from federates.kit.calendars import Start
from federates.kit.spec import Spec
from federates.links.spec import ResourceSpec, ValueSpec

Schema = dict[str, Any]

_NUMBER = units.NUMBER.replace("(?:", "(")
_TERMS = rf"({_NUMBER} *({'|'.join(units.SPELLINGS)}) *)+"
_PARAM = r"\$"


def _kind(description: str, types: str, pattern: str | None, **more: Any) -> Schema:
    """Any value may be empty, or text that names a param. `pattern` is what other text it may be; None for any."""
    text = {} if pattern is None else {"pattern": f"{_PARAM}|^({pattern})$" if pattern else _PARAM}
    words = {"description": description} if description else {}
    return words | {"type": [*types.split(), "string", "null"]} | text | more


def _choice(*words: str) -> Schema:
    spellings = dict.fromkeys([*words, *(word.replace("_", "-") for word in words)])
    return {"anyOf": [{"enum": list(spellings)}, _kind("", "", "")]}


def _keys(properties: dict[str, Schema], **more: Any) -> Schema:
    return _kind("", "object", "", properties=properties, additionalProperties=False, **more)


def _reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _distribution() -> Schema:
    families = {
        kind: _kind(f"Takes {', '.join(names)}.", "number array object", None)
        | {"properties": {name: {} for name in names}, "additionalProperties": False}
        for kind, names in distributions.PARAMETERS.items()
    }
    keys = {"properties": families, "additionalProperties": False, "maxProperties": 1}
    return _kind("A duration, or as in {triangular: [1, 2, 4]}.", "number object", f"{_NUMBER}|{_TERMS}", **keys)


# Each kind of value: the annotations that read it, and its schema. A model's own annotation may be `Like` one.
_KINDS: dict[str, tuple[list[Any], Schema]] = {
    "Text": ([spec.Name, Text], _kind("", "number boolean", None)),
    "Number": ([spec.Number], _kind("A number.", "number", _NUMBER)),
    "Count": ([spec.Count], _kind("A whole number.", "integer", _NUMBER, minimum=0)),
    "Positive": ([spec.Positive], _kind("A whole number, 1 or more.", "integer", _NUMBER, minimum=1)),
    "Amount": ([], _kind("A number above zero.", "number", _NUMBER, exclusiveMinimum=0)),
    "Capacity": (
        [spec.Capacity],
        _kind("A whole number, or unbounded.", "number", f"{_NUMBER}|unbounded|unlimited|inf"),
    ),
    "Share": ([spec.Share], _kind("From 0 to 1, or as in 2 %.", "number", f"{_NUMBER} *%?", minimum=0, maximum=1)),
    "Flag": ([spec.Flag], _kind("", "boolean", "yes|no|on|off")),
    "Rate": ([], _kind("For each time unit, or as in 30 / h.", "number", None)),
    "Duration": (
        [spec.Duration, spec.ExactDuration],
        _kind("In time units, or as in 90 s.", "number", f"{_NUMBER}|{_TERMS}", minimum=0),
    ),
    "Distribution": ([distributions.RandomDuration], _distribution()),
    "Time": ([spec.Time], _kind("A duration from the start, or a date as in 2027-03-01 07:00.", "number", None)),
    "Start": ([Start], _kind("The weekday and time of time 0, as in mon 06:00, or its date.", "", None)),
    "Unit": ([Unit], _choice(*units.SECONDS_IN, *(f"{unit}s" for unit in units.SECONDS_IN))),
}
_BY_VALIDATOR = {get_args(alias)[1]: _reference(name) for name, (aliases, _) in _KINDS.items() for alias in aliases}


def scenario_schema() -> str:
    sections = {section: catalogue.ensemble(section).settings for section in catalogue.SECTIONS}
    # A scenario that extends another may change a part of a section.
    writer = _Writer(optional={cls.__module__ for cls in sections.values()})
    models = {entry.word: entry.model.settings for entry in catalogue.usable()} | {catalogue.EXTERNAL: ExternalSpec}
    cases: list[tuple[Schema, type[Spec]]] = [
        *(({"const": name}, cls) for name, cls in models.items()),
        ({"pattern": ":"}, UserModelSpec),
    ]
    own_buffers = _named(writer.keys_of(BufferSpec, without=("from", "to")))
    federate = _by_key(
        "model",
        {"anyOf": [{"enum": list(models)}, _kind("Your own, as module:function.", "", ".+:.+")]},
        [(condition, writer.keys_of(cls, model={}, buffers=own_buffers)) for condition, cls in cases],
    )
    top = writer.keys_of(
        ScenarioSpec,
        (),
        extends=_kind("A scenario or example to start from.", "", None),
        warmup=_kind("A duration, or a share of the run as in 5 %.", "number", f"{_NUMBER} *%?|{_TERMS}"),
        until=_kind("A duration, or idle.", "number", f"{_NUMBER}|{_TERMS}|{IDLE}", minimum=0),
        buffers=_named(writer.reference(BufferSpec)),
        resources=_named(writer.reference(ResourceSpec)),
        values=_named(writer.reference(ValueSpec)),
        federates=_named(federate),
        **{section: writer.keys_of(cls) for section, cls in sections.items()},
    )
    head = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"Cotakt scenario, format {FORMAT}",
        "type": "object",
        "properties": top["properties"],
        "additionalProperties": False,
        "if": {"required": ["extends"]},
        "else": {"required": ["time_unit"]},
    }
    return json.dumps(head | {"definitions": writer.definitions}, indent=1) + "\n"


def _named(entry: Schema) -> Schema:
    return _kind("", "object", "", additionalProperties=entry)


def _if_mapping(whole: Schema) -> Schema:
    return {"if": {"type": "object"}, "then": whole}


def _by_key(key: str, values: Schema, cases: list[tuple[Schema, Schema]]) -> Schema:
    """A mapping whose other keys depend on one. Without that one, it changes an entry of the scenario it extends."""
    branches = [{"if": {"required": [key], "properties": {key: value}}, "then": then} for value, then in cases]
    return {"properties": {key: values}, "allOf": branches}


class _Writer:
    def __init__(self, optional: set[str]) -> None:
        """No key is required of the classes in the `optional` modules."""
        self._optional = optional
        self._names: dict[type[Spec], str] = {}
        self.definitions = {name: schema for name, (_, schema) in _KINDS.items()}

    def reference(self, cls: type[Spec]) -> Schema:
        if cls not in self._names:
            home = next((part for part in cls.__module__.split(".") if part not in ("federates", "kit")), "")
            name = f"{home}.{cls.__name__.removesuffix('Spec')}"
            name = self._names[cls] = f"{name}{len(self._names)}" if name in self.definitions else name
            # First a stand-in, as a task may hold tasks.
            self.definitions[name] = {}
            self.definitions[name] = self.keys_of(cls)
        return _reference(self._names[cls])

    def keys_of(self, cls: type[Spec], without: tuple[str, ...] = (), **given: Schema) -> Schema:
        cls.model_rebuild()
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        keys = [key for key in cls.keys() if key not in without]  # noqa: SIM118
        properties = {key: self._of(fields[key].annotation, fields[key].metadata) for key in keys if key not in given}
        needed = [key for key in cls.required_keys() if key in keys and cls.__module__ not in self._optional]
        return _keys(properties | given, **({"required": needed} if needed else {}))

    def _of(self, annotation: Any, metadata: list[Any]) -> Schema:
        origin, arguments = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            return self._of(arguments[0], [*arguments[1:], *metadata])
        steps = [each for each in metadata if isinstance(each, BeforeValidator | PlainValidator | shapes.Shape)]
        if steps:
            *inner, last = steps
            return (
                self._shaped(annotation, last)
                if isinstance(last, shapes.Shape)
                else self._validated(annotation, inner, last)
            )
        if origin in (Union, UnionType):
            options = [self._of(option, []) for option in arguments if option is not NoneType]
            return options[0] if len(options) == 1 else {"anyOf": options}
        if origin is dict:
            return _named(self._of(arguments[1], []))
        if isinstance(annotation, type) and issubclass(annotation, Spec):
            return self.reference(annotation)
        return _reference("Flag") if annotation is bool else {}

    def _validated(self, annotation: Any, inner: list[Any], outermost: BeforeValidator | PlainValidator) -> Schema:
        read: Any = outermost.func
        if outermost in _BY_VALIDATOR:
            return _BY_VALIDATOR[outermost]
        if isinstance(read, spec.OneOf):
            return _choice(*read.words)
        if read is spec.as_list:
            item = self._of(get_args(annotation)[0], [])
            return {"if": {"type": "array"}, "then": {"items": item}, "else": item}
        is_mapping = get_origin(annotation) is dict or (isinstance(annotation, type) and issubclass(annotation, Spec))
        if isinstance(outermost, PlainValidator) or not is_mapping:
            return {}
        # What is left is a short form: anything but a mapping stands for one.
        return _if_mapping(self._of(annotation, inner))

    def _shaped(self, annotation: Any, shape: shapes.Shape) -> Schema:
        match shape:
            case shapes.Like(kind):
                return _reference(kind)
            case shapes.Words(name, words):
                self.definitions[name] = _choice(*words)
                return _reference(name)
            case shapes.Keys(keys):
                return _if_mapping(_keys(dict.fromkeys(keys, self._of(get_args(annotation)[1], []))))
            case shapes.ByKey(key, cases):
                branches = [({"const": word}, self.reference(cls)) for word, cls in cases.items()]
                return _by_key(key, _choice(*cases), branches)
            case shapes.OrDistribution():
                return _if_mapping({"anyOf": [self._of(annotation, []), _reference("Distribution")]})
