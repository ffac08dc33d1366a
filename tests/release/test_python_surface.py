"""What the release exported is still there, and can be called as before."""

import dataclasses
import inspect

import pytest

import cotakt
from tests.release.fixtures import copy_of, stored_json

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
PROBE = """
def paint_shop(federate, **_):
    import cotakt

    cotakt.handed_out.append(federate)
"""


def parameters_of(function):
    """Each as its name and kind, and its default if it has one. A default that is no plain value is not spelt out."""
    described = []
    for each in inspect.signature(function).parameters.values():
        is_plain = each.default is None or isinstance(each.default, str | bytes | int | float | tuple)
        default = [] if each.default is each.empty else [repr(each.default) if is_plain else "..."]
        described.append([each.name, each.kind.name, *default])
    return described[1:] if described and described[0][0] == "self" else described


def describe(owner, name):
    """One name of a module, a class or an object. None if it is not there."""
    if isinstance(owner, type) and name in fields_of(owner):
        return {"kind": "value"}
    if not hasattr(owner, name):
        return None
    value = getattr(owner, name)
    if isinstance(value, type):
        bases = [base.__name__ for base in value.__mro__[1:-1]]
        has_signature = inspect.isfunction(value.__init__) or inspect.isfunction(value.__new__)
        return {"kind": "class", "bases": bases} | ({"parameters": parameters_of(value)} if has_signature else {})
    if inspect.isroutine(value):
        is_static = isinstance(inspect.getattr_static(owner, name, None), staticmethod | classmethod)
        return {"kind": "static" if is_static else "function", "parameters": parameters_of(value)}
    return {"kind": "value"} | ({"is_settable": True} if isinstance(value, property) and value.fset else {})


def fields_of(cls):
    return (
        [each.name for each in dataclasses.fields(cls)]
        if dataclasses.is_dataclass(cls)
        else getattr(cls, "_fields", ())
    )


def breaks(stored, now):
    """Why a program that was written against `stored` could fail with `now`."""
    if now is None or now["kind"] != stored["kind"]:
        return [f"is no longer a {stored['kind']}"]
    found = [f"has lost the base {base}" for base in stored.get("bases", ()) if base not in now["bases"]]
    found += ["cannot be set"] if stored.get("is_settable") and not now.get("is_settable") else []
    return found + (broken_calls(stored["parameters"], now.get("parameters", [])) if "parameters" in stored else [])


def broken_calls(stored, now):
    found, by_name = [], {name: rest for name, *rest in now}
    positions = [name for name, kind, *_ in now if kind in POSITIONAL]
    for index, (name, kind, *default) in enumerate(stored):
        new_kind, *new_default = by_name.get(name, [None])
        if new_kind != kind and not (new_kind == "POSITIONAL_OR_KEYWORD" and not kind.startswith("VAR")):
            found.append(f"has lost the parameter {name}, or a way to pass it")
        elif kind in POSITIONAL and positions.index(name) != index:
            found.append(f"has moved {name}")
        elif default and not (new_default and default in (new_default, ["..."])):
            found.append(f"has changed the default of {name}")
    known = [name for name, *_ in stored]
    required = [name for name, kind, *default in now if not (default or kind.startswith("VAR"))]
    return found + [f"now requires {name}" for name in required if name not in known]


def owners(tmp_path):
    """All that has public names, by the name under which it is stored."""
    folder = copy_of("models", tmp_path) / "own"
    with (folder / "shops.py").open("a", encoding="utf-8") as code:
        code.write(PROBE.replace("paint_shop", "press_shop") + PROBE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cotakt, "handed_out", handed_out := [], raising=False)
        result = cotakt.run(folder, mode="inline")
    paint_shop, press_shop = sorted(handed_out, key=lambda federate: federate.name)
    study = cotakt.load(copy_of("studies/failed", tmp_path))
    return {
        "cotakt": cotakt,
        "cotakt.errors": cotakt.errors,
        **{name: getattr(cotakt, name) for name in cotakt.__all__ if isinstance(getattr(cotakt, name), type)},
        "a federate": press_shop,
        "an outbox": press_shop.outbox("blanks"),
        "an inbox": paint_shop.inbox("blanks"),
        "a tally": press_shop.tally(),
        "a gauge": press_shop.gauge(),
        "a machine": press_shop.machine("press"),
        "an InputError": cotakt.InputError("a problem"),
        "a RunFailed": cotakt.RunFailed(result),
        "a StudyFailed": cotakt.StudyFailed(study),
    }


def test_every_public_name_can_be_used_as_before(tmp_path):
    stored, now = stored_json("surface/python.json"), owners(tmp_path)
    assert stored["cotakt"].keys() - {"__version__"} <= set(cotakt.__all__)
    found = [
        f"{owner}: {name} {problem}"
        for owner, names in stored.items()
        for name, described in names.items()
        for problem in breaks(described, describe(now[owner], name))
    ]
    assert found == []


def released(scenario, seed=1, *, mode="inline"): ...


def breaks_of(function):
    return broken_calls(parameters_of(released), parameters_of(function))


@pytest.mark.parametrize(
    "function",
    [
        lambda scenario, seed=1, out=None, *, port=0, mode="inline": None,
        lambda scenario=".", seed=1, mode="inline", **more: None,
    ],
)
def test_additions_are_no_break(function):
    assert breaks_of(function) == []


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda scenario, seed=1: None, "has lost the parameter mode"),
        (lambda path, seed=1, *, mode="inline": None, "has lost the parameter scenario"),
        (lambda scenario, *, seed=1, mode="inline": None, "has lost the parameter seed"),
        (lambda scenario, out=None, seed=1, *, mode="inline": None, "has moved seed"),
        (lambda scenario, seed=2, *, mode="inline": None, "has changed the default of seed"),
        (lambda scenario, seed, *, mode="inline": None, "has changed the default of seed"),
        (lambda scenario, seed=1, *, out, mode="inline": None, "now requires out"),
    ],
)
def test_a_changed_signature_is_a_break(function, expected):
    assert breaks_of(function)[0].startswith(expected)


def test_a_lost_name_or_base_class_is_a_break():
    assert breaks({"kind": "function"}, describe(cotakt, "no_such_name")) == ["is no longer a function"]
    assert breaks({"kind": "class", "bases": ["OSError"]}, describe(cotakt, "RtiError")) == [
        "has lost the base OSError"
    ]
