"""What a factory's figures mean."""

from federates.kit.outputs import RATE, TIME, Figure

FIGURES = (
    Figure("throughput", RATE, "The rate at which items leave, finished or to another federate.", True, importance=20),
    Figure("lead_time", TIME, "From the release of an item's oldest part until it leaves the federate.", True),
    Figure("wip", "", "Mean items in its parts and in the buffers that it fills.", True, label="work in process"),
    Figure("*.throughput", RATE, "The rate at which a source releases items, or a station passes them on."),
    Figure("*.lead_time", TIME, "From the release of an item's oldest part until it leaves the station."),
    Figure("*.wip", "", "Mean items that a part holds."),
    Figure("*.completed", "", "Items that a station has passed on."),
    Figure("*.scrapped", "", "Items that a station has scrapped."),
    Figure("*.trips", "", "A fleet's loaded trips."),
    Figure("*.orders", "", "A store's purchases."),
)
