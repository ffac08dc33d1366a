"""`cotakt check`."""

import contextlib
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from cotakt import examples as bundle
from cotakt.cli import options
from userfiles.errors import InputWarning, counted, remarks


def check(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A scenario, an RDD or a FOM.", show_default=False)],
    modules: Annotated[
        list[Path] | None, typer.Argument(metavar="[MODULE]...", help="Further FOM modules, to merge with the first.")
    ] = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
) -> None:
    """Say what a file holds, or what is wrong with it."""
    from fom.fed import looks_like_fed
    from rdd.reading import looks_like_rdd
    from userfiles.text import read_text

    path = bundle.locate(file)
    text = read_text(path)
    is_fom = path.suffix.lower() in (".fed", ".xml") or looks_like_fed(text) or text.lstrip().startswith("<")
    with remarks() as passed_over:
        if not modules and (looks_like_rdd(text) or ".rdd" in path.name.lower()):
            facts, lines = _check_rdd(path)
        elif modules or is_fom:
            facts, lines = _check_fom([path, *(modules or ())])
        else:
            facts, lines = _check_scenario(path, settings or [])
            facts["passed_over"] = passed_over
    lines += [f"note: {remark}" for remark in passed_over]
    if as_json:
        options.print_json(facts)
    else:
        print(f"{file}: {lines[0]}", *lines[1:], sep="\n  ")


def _check_fom(paths: list[Path]) -> tuple[dict[str, Any], list[str]]:
    from fom import read_modules

    model = read_modules(paths)
    counts = model.counts()
    summary = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in counts.items())
    classes = [f"{cls.name}: {', '.join(cls.declared)}".removesuffix(": ") for cls in model]
    return {"kind": "fom"} | counts, [f"a FOM with {summary}.", *classes]


def _check_rdd(path: Path) -> tuple[dict[str, Any], list[str]]:
    from rdd.reading import read_rdd

    rdd = read_rdd(path)
    facts: dict[str, Any] = {
        "kind": "rdd",
        "federation": rdd.federation,
        "federate": rdd.federate,
        "lookahead": rdd.lookahead,
    }
    lines = [
        f'an RDD for "{rdd.federate}" in federation "{rdd.federation}", at {rdd.host}:{rdd.port}.',
        f"begins at time {rdd.logical_time:g} with lookahead {rdd.lookahead:g}; a TarGrant frame is {rdd.mechanism}",
    ]
    for key, declarations in (("publish", rdd.publish), ("subscribe", rdd.subscribe)):
        declared = facts[key] = {}
        for name, attributes, objects, is_interaction in declarations:
            fields = [] if is_interaction else list(attributes or rdd.fom.find(name).fields)
            declared[name] = list(dict.fromkeys([*declared.get(name, ()), *fields]))
            of = f" of {', '.join(objects)}" if objects else ""
            lines.append(f"{key} {name}{of}: {', '.join(fields)}".removesuffix(": "))
    lines += [f"buffer {buffer.name}: from {buffer.storer} to {buffer.shipper}" for buffer in rdd.buffers]
    return facts, lines


@contextlib.contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    """They are still shown."""
    noted: list[str] = []
    show = warnings.showwarning

    def note(message: Warning | str, category: type[Warning], *where: Any) -> None:
        if category is InputWarning:
            noted.append(str(message))
        show(message, category, *where)

    with warnings.catch_warnings():
        warnings.showwarning = note  # type: ignore[assignment]
        yield noted


def _check_scenario(path: Path, settings: list[str]) -> tuple[dict[str, Any], list[str]]:
    from cotakt.results.result import json_safe
    from rti.protocol.stamps import show_time

    with _noting_warnings() as warned:
        scenario = options.scenario(str(path), settings, None)
    plan = scenario.plan
    facts = {
        "kind": "scenario",
        "name": scenario.name,
        "time_unit": plan.unit,
        "until": plan.end if plan.end < math.inf else None,
        "params": json_safe(scenario.params),
        "federates": list(plan.members),
        "buffers": scenario.logical_buffers,
        "resources": list(plan.resources),
        "values": list(plan.values),
        "warnings": warned,
    }
    span = f"for {show_time(plan.end)} {plan.unit}s" if plan.end < math.inf else "until nothing is left to do"
    verdict = f"It can run, but has {counted(len(warned), 'warning')}." if warned else "Nothing is wrong."
    return facts, [
        f'the scenario "{scenario.name}", which runs {span}. {verdict}',
        *(f"federate {name}" for name in plan.members),
        *(f"buffer {name}: {plan.buffers[name].describe()}" for name in scenario.logical_buffers),
        *(f"resource {name}: {spec.describe()}" for name, spec in plan.resources.items()),
        *(f"value {name}: {spec.describe()}" for name, spec in plan.values.items()),
        *(f"param {name} = {value}" for name, value in scenario.params.items()),
    ]
