"""Every command line that the release took is still taken, with the same defaults."""

import enum
import math
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest
import typer.main

import cotakt
from cotakt.cli.commands import app
from tests.release.fixtures import cli, stored_json


def commands_of(command, name="cotakt"):
    flags = [each for each in command.params if each.param_type_name == "option"]
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    found = {
        name: {
            "arguments": [
                {"name": (each.metavar or each.name).strip("[].").upper()} | facts(each) for each in arguments
            ],
            "flags": {word: facts(each) for each in flags for word in (*each.opts, *each.secondary_opts)},
        }
    }
    for word, inner in getattr(command, "commands", {}).items():
        found |= commands_of(inner, f"{name} {word}")
    return found


def facts(parameter):
    kind, declared = parameter.type_descriptor.annotation, parameter.type_descriptor.parameter_info
    choices = kind if isinstance(kind, enum.EnumType) else get_args(kind) if get_origin(kind) is Literal else ()
    found = {
        "takes": {bool: "nothing", int: "integer", float: "number"}.get(kind, "text"),
        "is_required": parameter.required,
        "repeats": parameter.multiple or parameter.nargs == -1,
        "default": plain(parameter.default),
        "min": parameter.min,
        "max": parameter.max,
        "choices": list(map(plain, choices)) or None,
        "ignores_case": not declared.case_sensitive,
    }
    return {key: value for key, value in found.items() if value is not None and value is not False}


def plain(value):
    return value.value if isinstance(value, enum.Enum) else str(value) if isinstance(value, Path) else value


def narrowed(stored, now):
    widths = ["integer", "number", "text"]
    wider = widths[widths.index(stored["takes"]) :] if stored["takes"] in widths else ["nothing"]
    checks = {
        "takes other values": now["takes"] not in wider,
        "is now required": now.get("is_required") and not stored.get("is_required"),
        "cannot be repeated": stored.get("repeats") and not now.get("repeats"),
        "has another default": "default" in stored and stored["default"] != now.get("default"),
        "has a higher minimum": now.get("min", -math.inf) > stored.get("min", -math.inf),
        "has a lower maximum": now.get("max", math.inf) < stored.get("max", math.inf),
        "has fewer choices": "choices" in now and not set(stored.get("choices", [None])) <= set(now["choices"]),
        "minds the case": "choices" in now and stored.get("ignores_case") and not now.get("ignores_case"),
    }
    return [problem for problem, holds in checks.items() if holds]


def breaks(stored, now):
    if now is None:
        return ["is gone"]
    # An argument's name is only help. It counts where it shows that the order has changed.
    names = [each["name"] for each in now["arguments"]]
    found = [
        f"{each['name']} has moved"
        for index, each in enumerate(stored["arguments"])
        if each["name"] in names and names.index(each["name"]) != index
    ]
    before, after = (
        {f"argument {number}": each for number, each in enumerate(command["arguments"], 1)} | command["flags"]
        for command in (stored, now)
    )
    for name, each in before.items():
        found += [f"{name} {problem}" for problem in (narrowed(each, after[name]) if name in after else ["is gone"])]
    return found + [
        f"{name} is new and required" for name in after if name not in before and after[name].get("is_required")
    ]


def test_every_command_takes_what_it_took():
    stored, now = stored_json("surface/commands.json"), commands_of(typer.main.get_command(app))
    assert [f"{name}: {problem}" for name in stored for problem in breaks(stored[name], now.get(name))] == []


def test_help_and_version_answer():
    assert "run" in cli("-h").stdout
    assert "--seed" in cli("run", "--help").stdout
    assert cli("--version").stdout.split() == ["cotakt", cotakt.__version__]


def released(folder: Path, name: str, seed: int = 1): ...
def grown(folder: Path, name: str, seed: float = 1, out: str = ""): ...
def renamed(folder: Path, name: str, stream: int = 1): ...
def reordered(name: str, folder: Path, seed: int = 1): ...
def demanding(folder: Path, name: str, out: str, seed: int = 1): ...
def other_default(folder: Path, name: str, seed: int = 2): ...


def command_of(function):
    trial = typer.Typer(add_completion=False)
    trial.command()(function)
    return commands_of(typer.main.get_command(trial))["cotakt"]


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (grown, []),
        (renamed, ["--seed is gone"]),
        (reordered, ["FOLDER has moved", "NAME has moved"]),
        (demanding, ["argument 3 is new and required"]),
        (other_default, ["--seed has another default"]),
    ],
)
def test_only_additions_are_no_break(function, expected):
    assert breaks(command_of(released), command_of(function)) == expected


def test_a_lost_choice_is_a_break():
    mode = stored_json("surface/commands.json")["cotakt run"]["flags"]["--mode"]
    assert narrowed(mode, mode | {"choices": ["processes"]}) == ["has fewer choices"]
