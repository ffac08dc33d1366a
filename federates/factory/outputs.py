"""What a factory's figures mean."""

from federates.kit.outputs import RATE, TIME, Figure, by_product, littles_law

_SINCE_RELEASE = "From the release of an item's oldest part, in whichever federate, until it leaves this one."
_LITTLES_LAW = littles_law(
    "items",
    "The rate at which items leave, finished or to another federate. Nights count.",
    "Mean items on their way, without bought parts or future scrap. Of an assembly's parts, the slowest counts.",
    key="work_in_process",
)

FIGURES = (
    *by_product(_LITTLES_LAW),
    Figure("lead_time", TIME, _SINCE_RELEASE, True, label="time since first release", line=1, yields_to="lead_time.*"),
    Figure("lead_time.*", TIME, _SINCE_RELEASE, group="time since first release"),
    Figure(
        "stock.*", "", "Mean items on which no work has begun, such as bought parts, or that are kept.", group="stock"
    ),
    Figure("wip", "", "Mean items of all types in its parts and in the buffers that it fills.", label="items held"),
    Figure("*.throughput", RATE, "The rate at which a source releases items, or a station passes them on."),
    Figure("*.lead_time", TIME, "From the release of an item's oldest part until it leaves the station."),
    Figure("*.wip", "", "Mean items that a part holds."),
    Figure("*.completed", "", "Items that a station has passed on."),
    Figure("*.scrapped", "", "Items that a station has scrapped."),
    Figure("*.trips", "", "A fleet's loaded trips."),
    Figure("*.orders", "", "A store's purchases."),
)
