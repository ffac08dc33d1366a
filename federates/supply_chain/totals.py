"""The figures of the whole chain, from those of its members."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean
from typing import Any

from federates.kit.statistics import ratio
from federates.kit.sums import add_up
from federates.supply_chain.member import PLACES, raw_units
from federates.supply_chain.spec import SOURCE
from federates.supply_chain.structure import Chain
from federates.supply_chain.variation import bullwhips

COSTS = ("material", "labour", "equipment", "inventory", "transport", "backlog", "ordering", "total")


def totals(chain: Chain, kpis: Mapping[str, Mapping[str, float]], left: Mapping[str, Any]) -> dict[str, float]:
    """`left` has each federate's notes. Members that an outside simulator plays have none, and are left out."""

    def of(member: str, figure: str) -> float | None:
        return kpis.get(chain.hosts[member], {}).get(chain.prefix(member) + figure)

    def mean(members: Iterable[str], figure: str, weight: str | None) -> float | None:
        pairs = [
            (value, of(each, weight) or 0 if weight else 1)
            for each in members
            if (value := of(each, figure)) is not None
        ]
        weights = add_up(each for _, each in pairs)
        return ratio(add_up(value * each for value, each in pairs), weights)

    notes = {name: own for name, host in chain.hosts.items() if (own := left[host].get(name))}
    # A federate of the first release leaves no notes, and sums without it would be wrong.
    is_whole = notes.keys() >= chain.hosts.keys() - chain.outside
    figures = {
        "fill_rate": mean(chain.consumers, "fill_rate", "due.units"),
        "on_time": mean(chain.consumers, "on_time", "due.orders"),
        "lead_time": mean(chain.consumers, "lead_time", "orders.delivered"),
        **(_stock(chain, notes) if is_whole else {}),
        "utilisation": mean([*chain.providers, *chain.deliverers], "utilisation", None),
        **(_bullwhip(chain, notes) if is_whole and not chain.outside & chain.consumers.keys() else {}),
        **{f"cost.{kind}": add_up(of(member, f"cost.{kind}") or 0 for member in chain.hosts) for kind in COSTS},
    }
    return {name: value for name, value in figures.items() if value is not None}


def _stock(chain: Chain, notes: Mapping[str, Any]) -> dict[str, float | None]:
    places = dict.fromkeys(PLACES, 0.0)
    products: defaultdict[str, float] = defaultdict(float)
    leaving: Counter[str] = Counter()
    for own in notes.values():
        leaving.update(own["leaving"])
        for place, product, units in own["held"]:
            places[place] += units
            products[product] += units
    flow, held = (raw_units(chain, each) for each in (leaving, products))
    figures: dict[str, float | None] = {"stock": add_up(places.values()), "turnover": ratio(flow, held)}
    figures |= {f"stock.{place}": units for place, units in places.items()}
    return figures | {f"stock_of.{product}": units for product, units in products.items() if len(products) > 1}


def _bullwhip(chain: Chain, notes: Mapping[str, Any]) -> dict[str, float]:
    whips: defaultdict[str, list[float]] = defaultdict(list)
    for name, whip in bullwhips(chain, notes):
        whips[name].append(whip)
    at_sources = [whip for name, own in whips.items() if chain.providers[name].role == SOURCE for whip in own]
    of_members = {f"bullwhip.{name}": fmean(whips[name]) for name in chain.providers if name in whips}
    return ({"bullwhip": fmean(at_sources)} if at_sources else {}) | of_members
