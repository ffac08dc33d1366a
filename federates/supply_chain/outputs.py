"""What a chain's figures and tables mean, and its section of a report."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from federates.kit.outputs import SHARE, TIME, Figure, Table
from federates.kit.sections import Levels, Recording, Row, Section
from federates.supply_chain.member import PLACES
from federates.supply_chain.structure import TOTALS
from federates.supply_chain.totals import COSTS

_MOST_LINES = 8

_OF_A_MEMBER = (
    Figure(
        "fill_rate", SHARE, "Units received when due; of a provider, units in stock when ordered.", True, importance=10
    ),
    Figure("on_time", SHARE, "Orders received whole when due; of a provider, shipped. Overdue ones count.", True),
    Figure("lead_time", TIME, "From an order until its receipt; of a provider, until its shipping.", True),
    Figure("stock", "", "Mean units on hand, of all products.", True, hides_zero=True, yields_to="stock_of.*"),
    Figure("backlog", "", "Mean units that are owed.", True, hides_zero=True, yields_to="on_order"),
    Figure("on_order", "", "Mean units that are ordered and not shipped, where all is made to order.", True),
    Figure("turnover", "a phase", "What is shipped in a phase, over the mean stock. A part counts once.", True),
    Figure("utilisation", SHARE, "Of their shifts, how much the machines or vehicles are busy.", True, label="busy"),
    Figure("cost_per_period", "", "All costs, for each phase.", True, importance=50, hides_zero=True),
    Figure("trips", "", "A deliverer's trips.", True),
    Figure("material_wait", TIME, "How long a delivery request waits for its material.", True),
    Figure("forecast_error", "", "The mean units by which the planner's forecast for a phase is off.", True),
    Figure("demand.mean", "", "The mean units that are asked for in a phase."),
    Figure("demand.variance", "", "The variance of the units that are asked for in a phase."),
    Figure("due.units", "", "A consumer's units that have fallen due."),
    Figure("due.orders", "", "A consumer's orders that have fallen due."),
    Figure("orders.delivered", "", "A consumer's orders that were received whole."),
    *(
        Figure(f"units.{fate}", "", f"A consumer's units that are {fate}, over the whole run.")
        for fate in ("ordered", "delivered", "lost", "cancelled", "open")
    ),
)
_OF_THE_CHAIN = (
    Figure("fill_rate", SHARE, "Units that consumers had when due.", True, label="fill rate when due", importance=10),
    Figure("on_time", SHARE, "Orders that consumers had whole when due.", True),
    Figure("lead_time", TIME, "From a consumer's order until it has all of it.", True),
    Figure("stock", "units", "Mean units on hand, in work and in transit.", True, line=1, yields_to="stock_of.*"),
    Figure(
        "turnover", "a phase", "What leaves the chain in a phase, over its stock. A part counts once.", True, line=1
    ),
    *(
        Figure(
            f"stock.{place}",
            "",
            "Mean units of all products.",
            label=place.replace("_", " "),
            group="of that stock",
            yields_to="stock_of.*",
        )
        for place in PLACES
    ),
    Figure(
        "stock_of.*",
        "",
        "Mean units on hand, in work and in transit.",
        group="stock",
        largest_first=True,
        hides_zero=True,
    ),
    Figure("utilisation", SHARE, "The plain mean over the members that have machines or vehicles."),
    Figure("bullwhip", "", "How much more demand varies at the sources than the demand that causes it.", True, line=1),
    Figure("bullwhip.*", "", "The variance over the squared mean of a member's demand, over that of its cause."),
)
FIGURES = (
    *(replace(figure, of=TOTALS) for figure in _OF_THE_CHAIN),
    *_OF_A_MEMBER,
    Figure("stock_of.*", "", "Mean units on hand.", group="stock", largest_first=True),
    Figure("cost.*", "", "The costs of one kind, or their total.", group="costs", hides_zero=True),
    # A member that shares its federate has its name in front.
    *(Figure(f"*.cost.{kind}", "", f"A member's {kind} cost.") for kind in COSTS),
    *(Figure(f"*.{figure.name}", figure.unit, figure.meaning) for figure in _OF_A_MEMBER),
)

TABLES = (
    Table("purchase_orders", "Each consumer's order, with its fate.", ["member", "order", "product"]),
    Table("material", "Each member's balance of each product.", ["member", "product"]),
    Table("stocks", "Each provider's stock and backlog at the close of each phase.", ["member"]),
    Table("forecasts", "Each seller's demand and forecast, for each phase.", ["member", "product"]),
    Table("schedule", "What the planner wanted and ordered, for each phase.", ["member", "product"]),
    Table("levels", "The planner's changes to replenishment and volume levels.", ["member", "product"]),
    Table("performance", "What each provider reported to the planner.", ["member"]),
)


def _charts(run: Recording) -> Iterator[Levels]:
    tiers, period = run.layout.get("tiers"), run.layout.get("period", 1)
    if not tiers:
        return

    def series(table: str, key: Callable[[Row], Any], *columns: str) -> dict[Any, Any]:
        lines: dict[Any, list[tuple[float, float]]] = {}
        for row, column in ((row, column) for row in run.rows(table) for column in columns):
            lines.setdefault((key(row), column), []).append((int(row["phase"]) * period, float(row[column])))
        return lines

    stocks = series("stocks", lambda row: row["member"], "stock")
    for tier in sorted(set(tiers.values())):
        held = (
            (name, points)
            for (name, _), points in stocks.items()
            if tiers[name] == tier and any(value for _, value in points)
        )
        if lines := dict(itertools.islice(held, _MOST_LINES)):
            yield Levels(f"Tier {tier}: stock of {', '.join(lines)}", lines, "units")
    demands = series("forecasts", lambda row: (row["seller"], row["product"]), "demand", "forecast")
    demands |= series("schedule", lambda row: (row["provider"], row["product"], row["holder"]), "ordered", "forecast")
    for key in sorted(dict.fromkeys(key for key, _ in demands), key=lambda key: tiers[key[0]]):
        lines = {column.replace("ordered", "demand"): line for (each, column), line in demands.items() if each == key}
        yield Levels(f"Tier {tiers[key[0]]}: {key[1]} from {key[0]}", lines, "units")


STOCK_AND_DEMAND = Section(
    "Stock, demand and forecast",
    "For each phase. Tier 0 serves the consumers, and a tier's demand is what is ordered from it.",
    _charts,
)
