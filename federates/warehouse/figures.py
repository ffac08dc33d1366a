"""A site's figures: productivity, utilisation, performance, service, and the balance of cases."""

import math
from collections.abc import Callable
from functools import partial

from federates.activities.evaluation import report_resource, utilisation
from federates.activities.resources import ONE
from federates.binding.federate import SimPyFederate
from federates.kit.statistics import ratio
from federates.kit.sums import add_up
from federates.kit.units import SECONDS_IN
from federates.warehouse.inbound import Inbound
from federates.warehouse.outbound import Outbound
from federates.warehouse.site import DOORS, EQUIPMENT, LABOUR
from federates.warehouse.spec import MEASURES, STEPS, WarehouseSpec
from federates.warehouse.steps import Steps
from rti.protocol.stamps import to_time


def report(federate: SimPyFederate, spec: WarehouseSpec, steps: Steps, inbound: Inbound, outbound: Outbound) -> None:
    figures: dict[str, Callable[[], float | None]] = {
        "utilisation.space": lambda: ratio(inbound.filled.mean(), inbound.racks.size),
        "utilisation.floor": lambda: ratio(inbound.floor.mean(), spec.floor) if math.isfinite(spec.floor) else None,
        "space.locations": lambda: inbound.racks.size,
        "floor.pallets_mean": inbound.floor.mean,
        "pallets.received": lambda: inbound.received.count,
        "pallets.in_process_mean": inbound.unbooked.mean,
        "put_away.travel_mean": inbound.travel.mean,
        "put_away.distance_mean": inbound.distance.mean,
    }
    figures |= {f"pallets.{route}": partial(getattr, tally, "count") for route, tally in inbound.routes.items()}
    if spec.orders:
        figures |= {
            "orders_shipped": lambda: outbound.cycle_times.count,
            "fill_rate": lambda: ratio(outbound.filled.total, outbound.asked.total),
            "fill_rate.lines": outbound.filled_lines.mean,
            "fill_rate.orders": outbound.filled_orders.mean,
            "orders.rejected": lambda: outbound.rejected.count,
            "orders.open_mean": outbound.open.mean,
            "orders.backlog": lambda: add_up(order.status == "backlog" for order in outbound.orders.values()),
            "lines.shipped": lambda: outbound.lines.count,
            "pick.travel_mean": outbound.travel.mean,
            "pick.distance_mean": outbound.distance.mean,
        }
    for name, figure in (figures | _balance(inbound, outbound)).items():
        federate.figure(name, figure)
    for resource in steps.resources:
        report_resource(federate, resource, lambda: federate.env.tick)
    for kind in (LABOUR, EQUIPMENT, DOORS):
        occupied = [each for each in steps.resources if each.kind == kind and each.count]
        federate.figure(f"utilisation.{kind}", lambda own=occupied: utilisation(own, federate.env.tick))  # type: ignore[misc]
    _Productivity(federate, spec, steps, inbound, outbound)


def _balance(inbound: Inbound, outbound: Outbound) -> dict[str, Callable[[], float | None]]:
    """Each is counted by itself, and over the whole run, so that the sum is a check."""

    def on_pallets(is_booked: bool) -> int:
        return add_up(pallet.cases for pallet in inbound.pallets if ("booked" in pallet.times) == is_booked)

    def picked() -> int:
        return add_up(line.picked - line.shipped for order in outbound.orders.values() for line in order.lines)

    return {
        "cases.initial": lambda: inbound.cases["initial"],
        "cases.received": lambda: inbound.cases["received"],
        "cases.in_stock": lambda: on_pallets(True),
        "cases.in_process": lambda: on_pallets(False) + picked(),
        "cases.rejected": lambda: inbound.cases["rejected"],
        "cases.shipped": lambda: outbound.shipped_cases,
    }


class _Productivity:
    """The site's counts hours on shift, which are what is paid for. A step's counts the hours spent on it."""

    def __init__(
        self, federate: SimPyFederate, spec: WarehouseSpec, steps: Steps, inbound: Inbound, outbound: Outbound
    ) -> None:
        self._federate = federate
        self._steps = steps
        self._hours = SECONDS_IN[federate.time_unit] / 3600
        totals: dict[str, Callable[[], float]] = {
            "pallets": lambda: inbound.received.count,
            "cases": lambda: inbound.received.total + outbound.cases.total,
            "lines": lambda: outbound.lines.count,
        }
        for kind in (LABOUR, EQUIPMENT):
            for measure in MEASURES:
                rate = f"{measure}_per_{kind}_hour"
                federate.figure(f"productivity.{rate}", partial(self._of_site, totals[measure], kind))
                for step in spec.steps:
                    if measure in STEPS[step]:
                        federate.figure(f"productivity.{step}.{rate}", partial(self._of_step, step, measure, kind))
        for step, standard in spec.standards.items():
            [measure] = standard.model_fields_set
            federate.figure(
                f"performance.{step}", partial(self._performance, step, measure, getattr(standard, measure))
            )

    def _of_site(self, total: Callable[[], float], kind: str) -> float | None:
        on_shift = add_up(
            each.usage(self._federate.env.tick)[1] for each in self._steps.resources if each.kind == kind and each.count
        )
        return ratio(total(), to_time(on_shift) / ONE * self._hours)

    def _of_step(self, step: str, measure: str, kind: str) -> float | None:
        done = self._steps.done[step]
        return ratio(done[measure], done[kind] * self._hours)

    def _performance(self, step: str, measure: str, standard: float) -> float | None:
        done = self._steps.done[step]
        return ratio(done[measure], (done[LABOUR] or done[EQUIPMENT]) * standard)
