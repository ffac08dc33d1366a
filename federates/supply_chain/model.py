"""The members that one federate hosts."""

import math
from collections.abc import Iterator

from federates.activities.assembling import Assembler
from federates.binding.federate import SimPyFederate
from federates.binding.plan import Plan
from federates.kit.calendars import Calendar
from federates.kit.spec import Problem
from federates.supply_chain.consumers import Consumer, read_history
from federates.supply_chain.deliverers import Deliverer
from federates.supply_chain.forecasting import Method
from federates.supply_chain.messages import Post
from federates.supply_chain.planner import Planner
from federates.supply_chain.providers import Provider
from federates.supply_chain.spec import ConsumerSpec, PlannerSpec, ProviderSpec, WorkerSpec
from federates.supply_chain.structure import Chain
from userfiles.errors import suggest


def check(chain: Chain, federate: str, plan: Plan) -> Iterator[Problem]:
    """What depends on the rest of the scenario. Places are from the chain's top."""
    assembler = Assembler(federate, plan, None)
    for name in (name for name, host in chain.hosts.items() if host == federate):
        spec, where = chain.spec.members[name], ("members", name)
        if isinstance(spec, WorkerSpec):
            assembler.calendar(spec.shift, (*where, "shift"), Calendar())
            for stop in spec.stops:
                assembler.tick(stop.at, (*where, "stops"))
        for product, buffer in spec.feeds.items() if isinstance(spec, ProviderSpec) else ():
            is_known = assembler.use_buffer(buffer, (*where, "feeds"), True, product)
            if is_known and math.isinf(plan.buffers[buffer].capacity):
                assembler.note((*where, "feeds"), f'it keeps "{buffer}" full. Give that a capacity.')
        for product, demand in spec.demand.items() if isinstance(spec, ConsumerSpec) else ():
            if demand.history:
                read_history(demand, product, plan)
        if isinstance(spec, PlannerSpec) and isinstance(spec.forecast.first, dict):
            sold = [product for _, product in chain.sellers]
            for product in spec.forecast.first.keys() - set(sold):
                assembler.note(
                    (*where, "forecast", "first"), f'no consumer orders "{product}". {suggest(product, sold)}'
                )
    yield from assembler.problems


def build(federate: SimPyFederate, chain: Chain, method: Method | None) -> None:
    post = Post(federate, chain)
    for name in (name for name, host in chain.hosts.items() if host == federate.name):
        if name == chain.planner:
            Planner(federate, chain, post, name, method)
        else:
            kind = Consumer if name in chain.consumers else Deliverer if name in chain.deliverers else Provider
            kind(federate, chain, post, name)
