"""The figures of the whole chain, from those of its members."""

from collections.abc import Iterable, Mapping

from federates.kit.statistics import ratio
from federates.supply_chain.spec import SOURCE
from federates.supply_chain.structure import Chain

COSTS = ("material", "labour", "equipment", "inventory", "transport", "backlog", "ordering", "total")


def totals(chain: Chain, kpis: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    """Members that an outside simulator plays have no figures, and are left out."""

    def of(member: str, figure: str) -> float | None:
        return kpis.get(chain.hosts[member], {}).get(chain.prefix(member) + figure)

    def total(members: Iterable[str], figure: str) -> float:
        return sum(of(member, figure) or 0 for member in members)

    def mean(members: Iterable[str], figure: str, weight: str | None) -> float | None:
        pairs = [
            (value, of(each, weight) or 0 if weight else 1)
            for each in members
            if (value := of(each, figure)) is not None
        ]
        weights = sum(each for _, each in pairs)
        return ratio(sum(value * each for value, each in pairs), weights)

    def variation(members: list[str]) -> float | None:
        """Relative to the mean, since a bill of materials multiplies the units."""
        units = total(members, "demand.mean")
        return ratio(total(members, "demand.variance"), units**2)

    consumers, providers = list(chain.consumers), list(chain.providers)
    base = variation([chain.planner] if chain.planner and chain.planner not in chain.outside else consumers)
    whips = {name: own / base for name in providers if base and (own := variation([name])) is not None}
    at_sources = [whips[name] for name in whips if chain.providers[name].role == SOURCE]
    figures = {
        "fill_rate": mean(consumers, "fill_rate", "due.units"),
        "on_time": mean(consumers, "on_time", "due.orders"),
        "lead_time": mean(consumers, "lead_time", "orders.delivered"),
        "stock": total(providers, "stock"),
        "turnover": mean(providers, "turnover", "stock"),
        "utilisation": mean([*providers, *chain.deliverers], "utilisation", None),
        "bullwhip": ratio(sum(at_sources), len(at_sources)),
        **{f"bullwhip.{name}": ratio for name, ratio in whips.items()},
        **{f"cost.{kind}": total(chain.hosts, f"cost.{kind}") for kind in COSTS},
    }
    return {name: value for name, value in figures.items() if value is not None}
