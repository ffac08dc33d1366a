"""Params: named values with defaults, which `$name` stands for and `--set` overrides."""

import dataclasses
import json
import re
from collections.abc import Mapping
from typing import Any

from cotakt.scenario.problems import Problems
from userfiles.errors import InputError, suggest
from userfiles.yaml_files import MAX_YAML_BYTES, Document, Where, fold, parse_yaml

_REFERENCE = re.compile(r"\$(?:\$|([^\W\d]\w*)|\{([^{}]+)\})")


def parse_settings(settings: list[str]) -> dict[str, Any]:
    """The params of `--set NAME=VALUE` flags."""
    params = {}
    for setting in settings:
        name, _, text = (part.strip() for part in setting.partition("="))
        if not (name and text):
            raise InputError(f'--set {setting}: write NAME=VALUE, as in --set until=1000 or --set "until=8 h".')
        params[name] = parse_yaml(text, f"--set {name}").data
    return params


def resolve(
    document: Document, top: dict[str, Any], overrides: Mapping[str, Any], problems: Problems
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The scenario with each param's value in its places, and those values."""
    params = top.get("params") or {}
    if not isinstance(params, dict):
        raise document.place(("params",)).error('params: give each a name and a default, as in "until: 8 h".')
    params = dict(params)
    top = {key: value for key, value in top.items() if key != "params"}
    until = next((name for name in params if fold(name) == "until"), None)
    if until and "until" not in top:
        top["until"] = f"${{{until}}}"
        document.places["until",] = document.place(("params", until))

    changed = set()
    for given, value in overrides.items():
        name = given if given in params else next((name for name in params if fold(name) == fold(given)), None)
        if name is None and fold(given) == "until":
            name, top["until"] = "until", "$until"
        if name and name == until and "$" not in str(top["until"]):
            top["until"] = f"${{{until}}}"
        if name is None:
            raise InputError(f'{document.source} has no param "{given}". {suggest(given, [*params, "until"])}')
        params[name] = _plain(name, value)
        changed.add(name)

    unused = dict.fromkeys(params)
    sizes, size = {name: len(repr(value)) for name, value in params.items()}, 0

    def look_up(match: re.Match[str], where: Where) -> Any:
        nonlocal size
        name = match[1] or match[2]
        if name is None:
            return "$"
        if name not in params:
            problems.add(where, f'there is no param "{name}". {suggest(name, params)} For a dollar sign, write $$.')
            return ""
        if (size := size + sizes[name]) > MAX_YAML_BYTES:
            raise document.place(where).error(
                f"params expand the file by more than {MAX_YAML_BYTES // 2**20} MiB. Use large ones in fewer places."
            )
        if params[name] is None and name in unused and name not in changed:
            text = f'param "{name}" has no value, so keys that use it take their defaults.'
            problems.warn(document.place(("params", name)), text)
        unused.pop(name, None)
        origin = f'The value is the one {"that you set for" if name in changed else "of"} param "{name}".'
        document.places[where] = dataclasses.replace(document.place(where), note=origin)
        problems.note_param(where)
        return params[name]

    def substitute(value: Any, where: Where) -> Any:
        if isinstance(value, dict):
            return {key: substitute(item, (*where, key)) for key, item in value.items()}
        if isinstance(value, list):
            return [substitute(item, (*where, index)) for index, item in enumerate(value)]
        if not isinstance(value, str) or where == ("description",):
            return value
        if whole := _REFERENCE.fullmatch(value):
            return look_up(whole, where)
        return _REFERENCE.sub(lambda match: str(look_up(match, where)), value)

    resolved = substitute(top, ())
    problems.raise_any()
    for name in unused:
        text = f'param "{name}" has no effect. Write ${name} where its value belongs.'
        problems.warn(document.place(("params", name)), text)
    return resolved, params


def escape(value: Any) -> Any:
    """A resolved scenario as it must be written for `resolve` to give it back."""
    if isinstance(value, dict):
        return {key: escape(item) for key, item in value.items()}
    if isinstance(value, list):
        return [escape(item) for item in value]
    return value.replace("$", "$$") if isinstance(value, str) else value


def _plain(name: str, value: Any) -> Any:
    try:
        return json.loads(json.dumps(value, default=lambda other: other.tolist()))
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f'Param "{name}" is a {type(value).__name__}. Give a number, text, a list or a dict.'
        ) from None
