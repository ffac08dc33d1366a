"""The release's results that were wrong. `tests/cotakt/answers/` has the right values, and nothing else may differ.

A digest counts figures and the table of tasks, so it changes with them, though the events are the same.
"""

from tests.release.comparing import lost

_CHAIN = ["/kpis/chain/stock", "/kpis/chain/turnover"]
_DOORS = [f"/{key}{state}" for key in ("kpis/dc/doors.", "stations/dc/doors/") for state in ("busy", "starved")]
CORRECTED = {
    # The welder is more active, but a faster painter gives more.
    "runs/factory": ["/bottleneck/federate", "/bottleneck/station", "/bottleneck/active"],
    # An order is overdue, a task waited over nights, and the lathe's share was of a run in which it ran out of steel.
    "runs/activities": ["/digest", "/kpis/works/on_time", "/tasks/33/waited_material", "/bottleneck/active"],
    # A door was busy while its truck waited for the forklift.
    "runs/warehouse": ["/digest", *_DOORS],
    # A source that makes to order had a fill rate, and a leg was turned over twice.
    "runs/chain": [*_CHAIN, "/kpis/makers/turnery.fill_rate", "/kpis/makers/joinery.turnover"],
    "examples/enterprise": ["/digest", "/kpis/yard/critical_path", *_CHAIN],
    "examples/gear-box": ["/digest"],
    "examples/shipyard": ["/digest", "/kpis/yard/critical_path"],
    "examples/supply-chain": ["/kpis/chain/stock"],
}


def lost_in(name, stored, now, place=""):
    """As `lost`, but for the corrections."""
    return [line for line in lost(stored, now, place) if line.partition(" ")[0] not in CORRECTED.get(name, ())]
