"""What the figures and tables of activity networks mean. Models that build on the engine share some."""

from federates.kit.outputs import PLAN_TIME, SHARE, TIME, Figure, Table, by_product, littles_law

_LEAD_TIME = "From an order's release until it is finished. Those that are still open do not count."
_LITTLES_LAW = littles_law(
    "orders", "The rate at which orders were finished.", "Mean orders that are released and not finished."
)
ENGINE_FIGURES = (
    Figure("*.lead_time", TIME, "From when a node's links let it start until it is finished."),
    Figure("*.least_lead_time", PLAN_TIME, "A node's critical path by mean durations, without resources or shifts."),
    Figure("*.completed", "", "How often a node was finished."),
    Figure("*.passes", "", "The passes of a repeat."),
    Figure("*.cost", "", "Of a node or a resource, and all below it."),
    Figure(
        "*.utilisation",
        SHARE,
        "Of its shifts, how much a resource is occupied: busy, blocked, or held by work that waits.",
    ),
    Figure("*.stock", "", "The mean stock of a consumable."),
    Figure("*.final_stock", "", "The stock of a consumable at the end."),
)
FIGURES = (
    *by_product(_LITTLES_LAW),
    Figure("completed", "", "Orders that were finished.", True, line=1),
    Figure("lead_time", TIME, _LEAD_TIME, True, line=1, yields_to="lead_time.*"),
    Figure("lead_time.*", TIME, _LEAD_TIME, group="lead time"),
    Figure("cost", "", "Of the orders that were finished.", True, line=1, hides_zero=True),
    Figure("on_time", SHARE, "Orders that met their due date, of those that are finished or overdue.", True, line=1),
    *ENGINE_FIGURES,
)

TASKS = Table("tasks", "Each task, with its times, resources, cost and waiting by cause.", ["order", "task"])
TABLES = (Table("orders", "Each order, with its dates, cost, route and data.", ["order"]), TASKS)
