"""A chain from a table of stages and a table of arcs. Each stage makes one product, which has its name."""

import math
from graphlib import CycleError, TopologicalSorter
from statistics import NormalDist
from typing import Any, NamedTuple

from federates.kit import tables, units
from federates.kit.spec import name as valid_name
from federates.kit.spec import whole
from federates.supply_chain.spec import ChainSpec, PlannerSpec, read_member
from userfiles.errors import Place, suggest, warn_of_rows
from userfiles.tables import Row, Table

_STAGES = {
    "name": ("stage name", "stage", "name"),
    "time": ("stage time", "lead time", "time"),
    "time_sd": ("std dev stage time", "lead time sd", "time sd"),
    "cost": ("stage cost", "cost"),
    "demand": ("avg demand", "mean demand", "demand"),
    "demand_sd": ("std dev demand", "demand sd"),
    "due_in": ("max service time", "due in"),
    "service_level": ("service level",),
}
_ARCS = {
    "from": ("source stage", "from", "source"),
    "to": ("destination stage", "to", "destination"),
    "quantity": ("quantity", "qty"),
}
_USUAL_SERVICE_LEVEL = 0.95
_MOST_PHASES = 1000


class _Stage(NamedTuple):
    place: Place
    time: float
    time_sd: float
    cost: float
    demand: float
    demand_sd: float
    due_in: float
    service_level: float


def with_stages(chain: ChainSpec, unit: str) -> ChainSpec:
    """Members and bills of materials that the scenario has itself take the place of those from the tables."""
    if not (chain.stages and chain.arcs):
        return chain
    stages = _read_stages(tables.read(chain.stages, _STAGES, ["name", "time"]), unit)
    boms = _read_arcs(tables.read(chain.arcs, _ARCS, ["from", "to"], ["quantity"]), stages)
    warn_of_rows(
        [stage.place for stage in stages.values() if stage.time > _MOST_PHASES * chain.period],
        f"stages that take over {_MOST_PHASES:,} phases are planned as if they took that many",
        'Choose a longer "period".',
    )
    try:
        order = list(TopologicalSorter(boms).static_order())
    except CycleError as error:
        cycle = " -> ".join(error.args[1])
        raise Place(chain.arcs.file).error(f"these arcs form a cycle: {cycle}. Remove one.") from None
    # The mean and variance, in a phase, of what each stage must provide.
    flows = {name: [stage.demand, stage.demand_sd**2] for name, stage in stages.items()}
    for name in reversed(order):
        for part, count in boms[name].items():
            flows[part] = [flows[part][0] + count * flows[name][0], flows[part][1] + count**2 * flows[name][1]]
    members: dict[str, Any] = {}
    for name, stage in stages.items():
        (mean, variance), period = flows[name], chain.period
        stocks = {
            part: _stock(stages[part], period, count * mean, count**2 * variance) for part, count in boms[name].items()
        }
        stocks |= {name: _stock(stage, period, mean, variance)} if stage.demand else {}
        written: dict[str, Any] = {
            name: {
                "role": "supplier" if boms[name] else "source",
                "provides": {name: {"lead_time": _random(stage.time, stage.time_sd), "cost": stage.cost}},
                "phases": _phases(stage, period),
                "stocks": stocks,
            }
        }
        if stage.demand:
            demand = {name: {"quantity": _random(stage.demand, stage.demand_sd)}}
            written[f"{name} demand"] = {"role": "consumer", "demand": demand, "due_in": stage.due_in + 4 * chain.delay}
        with tables.at(stage.place):
            members |= {each: read_member(value, unit) for each, value in written.items()}
    if not any(isinstance(member, PlannerSpec) for member in chain.members.values()):
        members["planner"] = read_member({"role": "planner"}, unit)
    boms = {name: parts for name, parts in boms.items() if parts}
    return chain.model_copy(update={"members": members | chain.members, "boms": boms | chain.boms})


def _random(mean: float, sd: float) -> Any:
    """A gamma distribution keeps both figures, even where a normal one would go below zero."""
    return {"gamma": [(mean / sd) ** 2, sd**2 / mean]} if mean and sd else mean


def _phases(stage: _Stage, period: float) -> int:
    return min(_MOST_PHASES, max(1, math.ceil(round(stage.time / period, 6))))


def _stock(provider: _Stage, period: float, mean: float, variance: float) -> dict[str, int]:
    """Enough for the provider's time, at its service level."""
    phases = _phases(provider, period)
    spread = math.sqrt(phases * variance + (mean * provider.time_sd / period) ** 2)
    safety = max(0, math.ceil(NormalDist().inv_cdf(provider.service_level) * spread))
    low = math.ceil(phases * mean) + safety
    high = low + max(1, math.ceil(mean))
    return {"initial": high, "safety_stock": safety, "replenishment_level": low, "volume_level": high}


def _read_stages(table: Table, unit: str) -> dict[str, _Stage]:
    def value(row: Row, column: str) -> float:
        if column not in row.cells and column != "time":
            return _USUAL_SERVICE_LEVEL if column == "service_level" else 0
        number = table.number(row, column)
        if column == "service_level" and table.unit_of(column) == "%" and "%" not in row.text(column) and number > 1:
            number /= 100
        if not 0 <= number <= 1e9 or (column == "service_level" and not 0 < number < 1):
            wanted = "a share between 0 and 1" if column == "service_level" else "zero or more"
            raise ValueError(f'"{table.headings[column]}" is {number:g}. Give {wanted}.')
        if column in ("demand", "demand_sd") and table.unit_of(column):
            raise ValueError(f'"{table.headings[column]}" must be for one phase. Convert it, and drop the brackets.')
        stated = table.unit_of(column) if column in ("time", "time_sd", "due_in") else None
        return units.duration(f"{number:.30f} {stated}", unit) if stated else number

    stages: dict[str, _Stage] = {}
    for row in table.rows:
        if "name" not in row.cells:
            raise table.missing(row, "name")
        with tables.at(row.place):
            stage = _Stage(row.place, *(value(row, column) for column in _Stage._fields[1:]))
            if row.text("name") == "planner" or row.text("name").endswith(" demand"):
                raise ValueError('"planner" and names that end in " demand" are kept for members. Rename this stage.')
            if stages.setdefault(valid_name(row.text("name")), stage) is not stage:
                raise ValueError(f'another stage is "{row.text("name")}" too. Rename one.')
    source = Place(table.rows[0].place.source)
    if not any(stage.demand for stage in stages.values()):
        raise source.error(
            'no stage has a demand. Fill in that column, or name it, as in "columns: {demand: HEADING}".'
        )
    _warn_of_unused(table, stages)
    return stages


def _warn_of_unused(table: Table, stages: dict[str, _Stage]) -> None:
    for column, needed in (("demand_sd", "demand"), ("due_in", "demand"), ("time_sd", "time")):
        if places := [
            stage.place for stage in stages.values() if getattr(stage, column) and not getattr(stage, needed)
        ]:
            what = f'"{table.headings[column]}" is not used in rows with no "{table.headings[needed]}"'
            warn_of_rows(places, what, "Fill that in, or empty the cell.")


def _read_arcs(table: Table, stages: dict[str, _Stage]) -> dict[str, dict[str, int]]:
    boms: dict[str, dict[str, int]] = {name: {} for name in stages}
    spelled = {name.casefold(): name for name in stages} | {name: name for name in stages}
    for row in table.rows:
        with tables.at(row.place):
            ends = [
                spelled.get(text) or spelled.get(text.casefold()) or text for text in (row.text("from"), row.text("to"))
            ]
            for name in ends:
                if name not in stages:
                    raise ValueError(f'there is no stage "{name}". {suggest(name, stages)}')
            if ends[0] in boms[ends[1]]:
                raise ValueError('this arc is given twice. Remove one, or give it a "quantity".')
            boms[ends[1]][ends[0]] = (
                whole(1)(table.number(row, "quantity", is_count=True)) if "quantity" in row.cells else 1
            )
    return boms
