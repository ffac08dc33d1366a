"""From a scenario's `chain` to federates and buffers, and the members that one federate hosts."""

import math
from collections.abc import Collection, Iterator
from functools import partial

from federates.activities.assembling import Assembler
from federates.binding.federate import SimPyFederate
from federates.binding.model import Arrangement, Hosted
from federates.binding.plan import Plan
from federates.buffers.doubts import unranked
from federates.kit.calendars import Calendar
from federates.kit.doubts import before_the_start
from federates.kit.spec import Problem
from federates.supply_chain.consumers import Consumer
from federates.supply_chain.deliverers import Deliverer
from federates.supply_chain.doubts import Doubts
from federates.supply_chain.forecasting import Method
from federates.supply_chain.histories import check_history
from federates.supply_chain.messages import CLASSES, ROOT_CLASS, Post
from federates.supply_chain.planner import Planner
from federates.supply_chain.providers import Provider
from federates.supply_chain.spec import ChainSpec, ConsumerSpec, PlannerSpec, ProviderSpec, WorkerSpec
from federates.supply_chain.stage_tables import with_stages
from federates.supply_chain.structure import TOTALS, Chain, buffer_name
from federates.supply_chain.totals import totals
from fom import SHIPPED_FOM
from userfiles.errors import suggest


def arrange(spec: ChainSpec, unit: str, others: Collection[str]) -> Arrangement:
    """Its members become federates, and its arcs buffers."""
    chain = Chain(with_stages(spec, unit), others)
    if chain.problems:
        return Arrangement(problems=chain.problems)
    hosts, letters = chain.hosts, [f"{ROOT_CLASS}.{name}" for name in CLASSES]
    return Arrangement(
        problems=list(Doubts(chain, spec, unit)),
        federates={host: _hosted(chain, name) for name, host in hosts.items() if name not in chain.outside},
        buffers=[
            (
                buffer_name(storer, shipper),
                ("members", storer),
                {"from": hosts[storer], "to": hosts[shipper], "type": list(products), "delay": spec.delay},
            )
            for (storer, shipper), products in chain.buffers.items()
        ],
        hosts=hosts,
        players={hosts[name]: letters for name in chain.outside},
        fom=[SHIPPED_FOM.with_name("SupplyChain.fed")],
        totals={TOTALS: partial(totals, chain)},
        layout={"tiers": chain.tiers(), "period": spec.period},
    )


def _hosted(chain: Chain, member: str) -> Hosted:
    host, function = chain.hosts[member], None
    if chain.planner and chain.hosts[chain.planner] == host:
        planner = chain.spec.members[chain.planner]
        if isinstance(planner, PlannerSpec) and planner.forecast.is_plugged_in:
            function = (("members", chain.planner, "forecast", "method"), planner.forecast.method)
    return Hosted(("members", member), partial(_check, chain, host), partial(_build, chain), function)


def _check(chain: Chain, federate: str, plan: Plan) -> Iterator[Problem]:
    """What depends on the rest of the scenario. Places are from the chain's top."""
    assembler = Assembler(federate, plan, None)
    for name in (name for name, host in chain.hosts.items() if host == federate):
        spec, where = chain.spec.members[name], ("members", name)
        if isinstance(spec, WorkerSpec):
            assembler.calendar(spec.shift, (*where, "shift"), Calendar())
            for stop in spec.stops:
                assembler.tick(stop.at, (*where, "stops"))
            yield from before_the_start([stop.at for stop in spec.stops], plan.origin, (*where, "stops"))
        for product, buffer in spec.feeds.items() if isinstance(spec, ProviderSpec) else ():
            is_known = assembler.use_buffer(buffer, (*where, "feeds"), True, product)
            if is_known and math.isinf(plan.buffers[buffer].capacity):
                assembler.note((*where, "feeds"), f'it keeps "{buffer}" full. Give that a capacity.')
        for product, demand in spec.demand.items() if isinstance(spec, ConsumerSpec) else ():
            if demand.history:
                check_history(demand, product, chain.consumers.values(), plan)
        if isinstance(spec, PlannerSpec) and isinstance(spec.forecast.first, dict):
            sold = [product for _, product in chain.sellers]
            for product in spec.forecast.first.keys() - set(sold):
                assembler.note(
                    (*where, "forecast", "first"), f'no consumer orders "{product}". {suggest(product, sold)}'
                )
    yield from assembler.problems
    yield from unranked(plan.links_of(federate).buffers)


def _build(chain: Chain, federate: SimPyFederate, method: Method | None) -> None:
    post = Post(federate, chain)
    for name in (name for name, host in chain.hosts.items() if host == federate.name):
        if name == chain.planner:
            Planner(federate, chain, post, name, method)
        else:
            kind = Consumer if name in chain.consumers else Deliverer if name in chain.deliverers else Provider
            kind(federate, chain, post, name)
