"""The `warehouse` model: its three patterns put together."""

import math
import warnings
from collections import Counter
from collections.abc import Iterator

from federates.activities.evaluation import warn_of_overlong
from federates.binding.federate import SimPyFederate
from federates.binding.plan import Plan
from federates.kit.spec import Problem
from federates.kit.sums import add_up
from federates.warehouse import figures
from federates.warehouse.arrivals import Arrivals
from federates.warehouse.docks import Docks
from federates.warehouse.inbound import Inbound
from federates.warehouse.outbound import Outbound
from federates.warehouse.site import Site
from federates.warehouse.spec import WarehouseSpec
from federates.warehouse.steps import Steps
from rti.protocol.stamps import show
from userfiles.errors import InputWarning, listed

_LATE = 0.8
"""The share of a run after which a standstill may be no more than a pause."""


def check(spec: WarehouseSpec, federate: str, plan: Plan) -> Iterator[Problem]:
    assembler = Site(spec, federate, plan).assembler
    yield from assembler.problems + assembler.doubts


def build(federate: SimPyFederate, spec: WarehouseSpec) -> None:
    # The check has told of whatever is odd in the tables.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        site = Site(spec, federate.name, federate.plan)
    steps = Steps(federate, site)
    docks = Docks(federate, site, steps)
    inbound = Inbound(federate, site, steps, docks)
    outbound = Outbound(federate, site, steps, docks, inbound)
    arrivals = [Arrivals(federate, site, steps, name, kind, inbound) for name, kind in spec.trucks.items()]
    arrivals += [Arrivals(federate, site, steps, name, kind, outbound) for name, kind in spec.orders.items()]
    figures.report(federate, spec, steps, inbound, outbound)

    def on_trucks() -> int:
        loading = add_up(len(kind.loading.held) for kind in arrivals if kind.loading)
        return loading + inbound.cases["announced"] - inbound.cases["received"]

    def close() -> None:
        for flow in (docks, inbound, outbound):
            flow.close()
        warn_of_overlong(federate, steps.engine)
        unfinished = Counter(f'orders in "{order.status}"' for order in outbound.orders.values())
        unfinished += Counter({"trucks": len(docks.trucks), "pallets not booked in": int(inbound.unbooked.value)})
        is_full = (
            inbound.floor.value >= spec.floor and on_trucks() > 0 and inbound.floor_cleared < _LATE * federate.env.tick
        )
        for text in _remarks(federate, arrivals, unfinished, is_full):
            federate.warn(f'In "{federate.name}", {text}')

    federate.figure("cases.on_trucks", on_trucks)
    federate.at_end(close)


def _remarks(
    federate: SimPyFederate, arrivals: list[Arrivals], unfinished: Counter[str], is_full: bool
) -> Iterator[str]:
    for kind in arrivals:
        yield from kind.raised_counts()
    late = [load for kind in arrivals for load in kind.listed[kind.count :]]
    if late and federate.env.tick == federate.plan.until:
        yield (
            f'{len(late):,} trucks or orders of the tables never came. Raise "until" above '
            f"{show(max(load.tick for load in late))} for {listed((load.name for load in late), 3)}."
        )
    if not is_full and (federate.env.peek() < math.inf or not all(kind.is_done for kind in arrivals)):
        return
    if unfinished:
        counts = ", ".join(f"{what}: {count:,}" for what, count in unfinished.items())
        cause = 'The "floor" is full.' if is_full else "They wait for stock, for a consumable or at a gate."
        yield f"some work stands still ({counts}). {cause}"
