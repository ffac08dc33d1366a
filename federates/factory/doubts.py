"""The settings of a factory that change nothing."""

from collections.abc import Iterator, Mapping

from federates.binding.plan import Plan
from federates.buffers.doubts import unranked
from federates.buffers.spec import BufferSpec
from federates.factory.checks import Part, buffers_of, made_types
from federates.factory.spec import ANY_TYPE, FactorySpec, SourceSpec, StationSpec, StoreSpec
from federates.kit.doubts import no_effect, unused
from federates.kit.spec import Problem
from userfiles.yaml_files import Where

_TYPE_KEYS = ("type", "mix", "makes")
"""Those that decide which types flow where."""


def doubts(factory: FactorySpec, federate: str, plan: Plan) -> Iterator[Problem]:
    buffers = plan.links_of(federate).buffers
    flows = _flows(factory, buffers)
    for where, part in factory.parts():
        if isinstance(part, SourceSpec) and not part.every and len({*part.type, *part.mix}) < 2:
            cause = "a source of one type with no interval releases whenever there is room"
            switches = ((*where, key) for key in ("every", *_TYPE_KEYS))
            yield from no_effect(part, where, "batch", cause, 'Give it "every"', *switches)
        elif isinstance(part, StationSpec):
            yield from _of_station(part, where, _arriving(part, flows))
        elif isinstance(part, StoreSpec) and ANY_TYPE not in (arriving := _arriving(part, flows)):
            held = {ANY_TYPE, *arriving, *part.initial, *part.purchased}
            for kind in (kind for kind in part.capacity if kind not in held):
                cause = f'no "{kind}" comes into this store'
                yield (*where, "capacity", kind), unused(cause, "Name a type that does", *_TYPE_KEYS)
    for name, fleet in factory.fleets.items():
        for route, spec in fleet.routes.items() if len(fleet.routes) == 1 else ():
            yield from no_effect(spec, ("fleets", name, "routes", route), "priority", "the fleet has one route", "")
    workers = {where: part for where, part in factory.parts() if not isinstance(part, StoreSpec)}
    if all(part.shift for part in workers.values()):
        cause = "no source, station or fleet here is without a shift of its own"
        yield from no_effect(factory, (), "shift", cause, "", *((*where, "shift") for where in workers))
    yield from unranked(buffers, set(_with_rivals(factory, buffers)))


def _of_station(station: StationSpec, where: Where, arriving: set[str]) -> Iterator[Problem]:
    worked = {station.makes or ""} if station.parts or not station.input else arriving
    if ANY_TYPE in worked:
        return
    if station.setup and not station.setup.every and len(worked) == 1:
        cause, remedy = "the type of part never changes here", 'Say after how many parts it is due, with "every"'
        yield (*where, "setup"), unused(cause, remedy, (*where, "setup", "every"), *_TYPE_KEYS)
    if station.times and worked <= station.times.keys():
        yield from no_effect(station, where, "time", '"times" has a time for each type that comes', "", *_TYPE_KEYS)
    for kind in (kind for kind in station.times if kind not in worked):
        yield (*where, "times", kind), unused(f'no "{kind}" comes here', "Name a type that does", *_TYPE_KEYS)


def _arriving(part: Part, flows: Mapping[str, set[str]]) -> set[str]:
    return {kind for name in buffers_of(part, "input") for kind in flows[name]}


def _flows(factory: FactorySpec, buffers: Mapping[str, BufferSpec]) -> dict[str, set[str]]:
    """The types that can be in each buffer. ANY_TYPE is among them where another federate decides that."""
    routes = [route for fleet in factory.fleets.values() for route in fleet.routes.values()]
    parts: list[Part] = [*factory.sources.values(), *factory.stations.values(), *factory.stores.values(), *routes]
    takers = {name: part for part in parts for name in buffers_of(part, "input")}
    flows = {
        name: set(spec.types) or ({ANY_TYPE} if spec.storer != spec.shipper else set(spec.initial_stock()))
        for name, spec in buffers.items()
    }
    waiting = parts[::-1]
    while waiting:
        part = waiting.pop()
        outputs, leaving = buffers_of(part, "output"), _arriving(part, flows)
        if isinstance(part, SourceSpec) or (isinstance(part, StationSpec) and (part.makes or not part.input)):
            leaving = set(made_types(part, [buffers[name] for name in outputs]))
        elif isinstance(part, StoreSpec):
            leaving |= {*part.initial, *part.purchased}
        for name in outputs:
            if name in takers and not buffers[name].types and not leaving <= flows[name]:
                flows[name] |= leaving
                waiting.append(takers[name])
    return flows


def _with_rivals(factory: FactorySpec, buffers: Mapping[str, BufferSpec]) -> Iterator[str]:
    """The buffers whose place among a part's inputs or outputs can matter."""
    for _, part in factory.parts():
        for key in ("input", "output"):
            names: list[str] = getattr(part, key, [])
            takes_any = isinstance(part, StoreSpec) or (key == "input" and not getattr(part, "parts", None))
            for name in (name for name in names if buffers[name].priority):
                rivals = (buffers[other] for other in names if other != name)
                if any(takes_any or _share_a_type(buffers[name], rival) for rival in rivals):
                    yield name


def _share_a_type(one: BufferSpec, other: BufferSpec) -> bool:
    return not one.types or any(map(other.takes, one.types))
