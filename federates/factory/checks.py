"""What can be seen to be wrong with a factory before it runs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from federates.binding.plan import Plan
from federates.buffers.books import UNTYPED
from federates.buffers.spec import BufferSpec
from federates.factory.spec import ANY_TYPE, FactorySpec, FleetSpec, RouteSpec, SourceSpec, StationSpec, StoreSpec
from federates.kit.spec import Problem
from federates.kit.sums import add_up
from userfiles.errors import listed, suggest
from userfiles.yaml_files import Where

Part = SourceSpec | StationSpec | StoreSpec | RouteSpec


class _Ends(NamedTuple):
    inputs: dict[str, BufferSpec]
    outputs: dict[str, BufferSpec]

    def arriving(self) -> list[str] | None:
        """The types that can come in, or None if any can."""
        specs = self.inputs.values()
        return [kind for spec in specs for kind in spec.types] if all(spec.types for spec in specs) else None


def check(factory: FactorySpec, federate: str, plan: Plan) -> Iterator[Problem]:
    parts: dict[Where, Part] = {}
    shifts: dict[Where, str | None] = {(): factory.shift}
    for where, entry in factory.parts():
        shifts[where] = getattr(entry, "shift", None)
        if isinstance(entry, FleetSpec):
            parts |= {(*where, "routes", name): route for name, route in entry.routes.items()}
        else:
            parts[where] = entry
    for where, shift in shifts.items():
        if shift is not None and shift not in plan.calendars:
            yield (*where, "shift"), f'the scenario has no shift "{shift}". {suggest(shift, plan.calendars)}'
    if not parts:
        yield (), "this factory is empty. Give it stations, sources, stores or fleets."
    elif problems := list(_check_connections(parts, federate, plan)):
        yield from problems
    else:
        for where, part in parts.items():
            ends = _Ends(*({name: plan.buffers[name] for name in buffers_of(part, key)} for key in ("input", "output")))
            for keys, problem in _check_part(part, ends):
                yield (*where, *keys), problem


def made_types(part: SourceSpec | StationSpec, outputs: list[BufferSpec]) -> list[str]:
    """What a source, or a station with no input, makes. By default, the type that its output takes."""
    named = [*part.type, *part.mix] if isinstance(part, SourceSpec) else [part.makes] if part.makes else []
    return named or [outputs[0].default_type if outputs else UNTYPED]


def _is_unbounded(spec: BufferSpec) -> bool:
    return spec.capacity == math.inf


def buffers_of(part: Part, key: str) -> list[str]:
    names = getattr(part, key, [])
    return [names] if isinstance(names, str) else names


def _check_connections(parts: dict[Where, Part], federate: str, plan: Plan) -> Iterator[Problem]:
    buffers, near = plan.buffers, plan.links_of(federate).buffers
    problems = []
    unused = []
    for key, end, verb in (("input", "to", "takes from"), ("output", "from", "fills")):
        own = [name for name, spec in near.items() if (spec.shipper if end == "to" else spec.storer) == federate]
        users: dict[str, Where] = {}
        for where, part in parts.items():
            for name in buffers_of(part, key):
                if name not in buffers:
                    problem = f'there is no buffer "{name}". {suggest(name, own)}'
                elif name not in own:
                    problem = (
                        f'buffer "{name}" leads from "{buffers[name].storer}" to "{buffers[name].shipper}", so it '
                        f'cannot be an {key} in "{federate}". Change its "{end}", or name another buffer.'
                    )
                elif name in users:
                    problem = (
                        f'"{users[name][-1]}" {verb} buffer "{name}" already. Give each its own buffer: '
                        "a station can have several inputs and outputs, and several machines."
                    )
                else:
                    users[name] = where
                    continue
                problems.append(((*where, key), problem))
        unused += [
            (("buffers", name), f'nothing in "{federate}" {verb} buffer "{name}". Make it an {key}, or remove it.')
            for name in own
            if name not in users
        ]
    # A misspelt name leaves a buffer unused too, and one message is enough.
    yield from problems or unused


def _check_part(part: Part, ends: _Ends) -> Iterator[Problem]:
    if isinstance(part, StoreSpec) and any(map(_is_unbounded, ends.outputs.values())) and part.purchased:
        yield ("output",), "an unbounded output would draw purchases without end. Give the buffer a capacity."
    for name, spec in ends.outputs.items():
        if spec.capacity == 0 and (len(ends.outputs) > 1 or isinstance(part, StoreSpec | RouteSpec)):
            yield (
                ("output",),
                (
                    f'buffer "{name}" has capacity 0, which works only as the one output of a station or source. '
                    "Give it a capacity of 1 or more."
                ),
            )
    leaving = ends.arriving()
    if isinstance(part, SourceSpec):
        leaving = made_types(part, list(ends.outputs.values()))
        yield from _check_source(part, ends)
    elif isinstance(part, StationSpec):
        if part.makes or not part.input:
            leaving = made_types(part, list(ends.outputs.values()))
        yield from _check_station(part, ends)
    elif isinstance(part, StoreSpec):
        leaving = [*(leaving or ()), *part.initial, *part.purchased]
        yield from _check_store(part, ends, leaving)
    else:
        yield from _check_route(part, ends)
    for kind in dict.fromkeys(leaving or ()):
        if ends.outputs and not any(spec.takes(kind) for spec in ends.outputs.values()):
            taken = [taken for spec in ends.outputs.values() for taken in spec.types]
            problem = f'"{kind}" leaves here, but {listed(ends.outputs)} can take only {listed(taken)}. '
            if stocked := [key for key in ("initial", "purchased") if kind in getattr(part, key, ())]:
                yield (stocked[0], kind), problem + suggest(kind, taken)
            else:
                yield ("output",), problem + 'Make the types agree: "makes" changes a part\'s type at a station.'


def _check_source(source: SourceSpec, ends: _Ends) -> Iterator[Problem]:
    if not ends.outputs:
        yield ("output",), "a source needs a buffer to fill. Name one."
    is_endless = source.limit is None and (source.every is None or source.every.is_zero)
    if is_endless and any(map(_is_unbounded, ends.outputs.values())):
        yield (
            (),
            (
                "this source would fill an unbounded buffer for ever, in no time. "
                'Give it "every" or "limit", or give the buffer a capacity.'
            ),
        )


def _check_station(station: StationSpec, ends: _Ends) -> Iterator[Problem]:
    arriving = ends.arriving()
    for kind, count in station.parts.items():
        places = add_up(max(spec.capacity, 1) for spec in ends.inputs.values() if spec.takes(kind))
        if not places:
            yield ("parts", kind), f'no input brings "{kind}". {suggest(kind, arriving or ())}'
        elif places < count:
            yield (("parts", kind), f"{count} are needed at once, and the inputs hold {places:.0f}. Raise a capacity.")
    for kind in arriving or ():
        if station.parts and kind not in station.parts:
            yield (("input",), f'"{kind}" comes in, and would never be used. Add it to "parts", or remove its buffer.')
    worked = [station.makes] if station.parts and station.makes else arriving
    for kind in station.times:
        if worked is not None and kind not in worked:
            yield ("times", kind), f'no "{kind}" is worked on here. {suggest(kind, worked)}'
    for kind in worked or ():
        if station.time is None and kind not in station.times:
            yield ("times",), f'there is no time for "{kind}". Add one, or a "time" for all other types.'


def _check_store(store: StoreSpec, ends: _Ends, held: list[str]) -> Iterator[Problem]:
    if ends.arriving() is None:
        return
    for kind in store.capacity:
        if kind != ANY_TYPE and kind not in held:
            yield ("capacity", kind), f'no "{kind}" ever comes into this store. {suggest(kind, held)}'
    for name, spec in ends.outputs.items():
        if not any(map(spec.takes, held)):
            yield (
                ("output",),
                f'nothing that buffer "{name}" takes comes into this store. Add an input or a purchase.',
            )


def _check_route(route: RouteSpec, ends: _Ends) -> Iterator[Problem]:
    for name, spec in (ends.inputs | ends.outputs).items():
        if 0 < spec.capacity < route.least_load or (spec.capacity == 0 and route.least_load > 1):
            yield (
                ("load",),
                (
                    f'a vehicle waits for {route.least_load} items, and buffer "{name}" holds {spec.capacity:.0f}. '
                    'Raise the capacity, or give a lower "min_load".'
                ),
            )
