"""What a site's figures and tables mean, and its section of a report."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

from federates.activities.outputs import ENGINE_FIGURES
from federates.kit.outputs import SHARE, TIME, Figure, Table
from federates.kit.sections import Levels, Points, Recording, Row, Section

FIGURES = (
    Figure("trucks", "", "Trucks that have left, inbound and outbound.", True),
    Figure(
        "truck_wait_mean",
        TIME,
        "From the gate until a door, nights included.",
        True,
        label="truck wait",
        importance=30,
        yields_to="truck_wait_on_shift_mean",
    ),
    Figure(
        "truck_wait_on_shift_mean",
        TIME,
        "From the gate until a door, while doors are on shift.",
        True,
        label="truck wait on shift",
    ),
    Figure("truck_stay_mean", TIME, "From a truck's arrival until it leaves.", True, label="truck stay"),
    Figure("dock_to_stock_mean", TIME, "From docking until a pallet is booked in.", True, label="dock to stock"),
    Figure(
        "order_cycle_time_mean",
        TIME,
        "From an order's entry until it is loaded.",
        True,
        label="order cycle time",
        importance=40,
        line=1,
    ),
    Figure("orders_shipped", "", "Orders that were loaded.", True, line=1),
    Figure("fill_rate", SHARE, "Cases that the stock check met at once.", True, importance=10, line=1),
    Figure("fill_rate.lines", SHARE, "Whole lines that the stock check met at once."),
    Figure("fill_rate.orders", SHARE, "Whole orders that the stock check met at once."),
    Figure("yard.trucks_mean", "", "Mean trucks that wait for a door."),
    Figure("yard.trucks_max", "", "The most trucks that waited for a door."),
    Figure("yard.wait_max", TIME, "The longest wait for a door."),
    Figure("space.locations", "", "The locations of all racks."),
    Figure("floor.pallets_mean", "", "Mean pallets on the floor."),
    Figure("pallets.in_process_mean", "", "Mean pallets that are not booked in yet."),
    Figure("orders.open_mean", "", "Mean orders that are entered and not loaded."),
    Figure("orders.rejected", "", "Orders that were rejected."),
    Figure("orders.backlog", "", "Orders that wait for stock at the end."),
    Figure("lines.shipped", "", "Order lines that were loaded."),
    Figure("*.travel_mean", TIME, "The travel of one trip to put away or to pick."),
    Figure("*.distance_mean", "m", "The length of one trip to put away or to pick."),
    *ENGINE_FIGURES,
    Figure(
        "utilisation.*",
        SHARE,
        "Of the racks, the floor, or the shifts of a kind of resource, how much is held.",
        group="occupied",
    ),
    Figure("performance.*", SHARE, "A step's rate over its standard.", group="rate against the standard"),
    Figure("productivity.*", "", "For each hour on shift, or each hour spent on the step that it names."),
    Figure("pallets.*", "", "Pallets that were received, in all and by route."),
    Figure("cases.*", "", "The balance of cases, over the whole run."),
)

TABLES = (
    Table("trucks", "Each truck, with its door and times.", ["truck", "door"]),
    Table("pallets", "Each pallet, with its route, location and times.", ["truck", "sku"]),
    Table("order_lines", "Each order line, with its cases, status and times.", ["order", "sku", "truck"]),
)


def _occupancy(
    run: Recording, table: str, kind: Callable[[Row], str], begin: str, end: str
) -> dict[str, dict[str, Points]]:
    """For each site and kind, how many rows are between their two times."""
    changes: defaultdict[tuple[str, str], Counter[float]] = defaultdict(lambda: Counter({0.0: 0}))
    for row in (row for row in run.rows(table) if row[begin]):
        own = changes[row["federate"], kind(row)]
        own[float(row[begin])] += 1
        own.subtract([float(row[end])] if row[end] else [])
    sites: dict[str, dict[str, Points]] = {}
    for (site, name), own in changes.items():
        times = sorted(own)
        sites.setdefault(site, {})[name] = list(
            zip(times, itertools.accumulate(map(own.__getitem__, times)), strict=True)
        )
    return sites


def _charts(run: Recording) -> Iterator[Levels]:
    if "utilisation.doors" not in itertools.chain(*run.kpis.values()):
        return
    for site, lines in _occupancy(run, "trucks", lambda row: row["direction"], "docked", "left").items():
        yield Levels(f"{site}: doors in use", lines, "trucks")
    for site, lines in _occupancy(run, "trucks", lambda _: "waiting", "registered", "docked").items():
        yield Levels(f"{site}: trucks in the yard", lines, "trucks")
    for site, lines in _occupancy(run, "pallets", lambda _: "filled", "assigned", "gone").items():
        yield Levels(f"{site}: locations filled", lines, "pallets", run.kpis[site].get("space.locations"))


DOORS_AND_SPACE = Section("Doors and space", "The dotted line is the number of locations.", _charts)
