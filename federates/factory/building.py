"""From a factory's description to running parts, and the figures of the whole."""

from federates.binding.federate import SimPyFederate
from federates.factory.fleet import Fleet
from federates.factory.flow import Flow
from federates.factory.parts import Part
from federates.factory.source import Source
from federates.factory.spec import FactorySpec
from federates.factory.station import Station
from federates.factory.store import Store
from federates.kit.sums import add_up


def build(federate: SimPyFederate, factory: FactorySpec) -> None:
    flow = Flow(federate)
    parts: list[Part] = []

    def items_held() -> float | None:
        """A buffer counts with the federate that fills it, so that the federates' figures add up."""
        levels = [output.mean_level() for part in parts for output in part.outputs]
        means = [mean for mean in (*(part.mean_held() for part in parts), *levels) if mean is not None]
        return add_up(means) if means else None

    # These follow what the federate holds, and the digest must not.
    federate.figure("throughput", flow.throughput, digest=False)
    federate.figure("lead_time", flow.lead_time, digest=False)
    federate.figure("wip", items_held, digest=False)
    federate.at_end(flow.report)

    shift = factory.shift
    parts += [Source(federate, name, spec, flow, shift) for name, spec in factory.sources.items()]
    parts += [Station(federate, name, spec, flow, shift) for name, spec in factory.stations.items()]
    parts += [Store(federate, name, spec, flow) for name, spec in factory.stores.items()]
    parts += [Fleet(federate, name, spec, flow, shift) for name, spec in factory.fleets.items()]
