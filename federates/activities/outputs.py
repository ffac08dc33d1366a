"""What the figures and tables of activity networks mean. Models that build on the engine share some."""

from federates.kit.outputs import PLAN_TIME, RATE, SHARE, TIME, Figure, Table

ENGINE_FIGURES = (
    Figure("*.lead_time", TIME, "From when a node's links let it start until it is finished."),
    Figure("*.least_lead_time", PLAN_TIME, "A node's critical path by mean durations, without resources or shifts."),
    Figure("*.completed", "", "How often a node was finished."),
    Figure("*.passes", "", "The passes of a repeat."),
    Figure("*.cost", "", "Of a node or a resource, and all below it."),
    Figure("*.utilisation", SHARE, "Of its shifts, how much a resource is occupied."),
    Figure("*.stock", "", "The mean stock of a consumable."),
    Figure("*.final_stock", "", "The stock of a consumable at the end."),
)
FIGURES = (
    Figure("completed", "", "Orders that were finished.", True),
    Figure("throughput", RATE, "The rate at which orders were finished.", True, importance=20),
    Figure("lead_time", TIME, "From an order's release until it is finished.", True),
    Figure("wip", "", "Mean orders that are released and not finished.", True, label="work in process"),
    Figure("cost", "", "Of the orders that were finished.", True),
    Figure("on_time", SHARE, "Of the finished orders with a due date, those that met it.", True),
    *ENGINE_FIGURES,
)

TASKS = Table("tasks", "Each task, with its times, resources, cost and waiting by cause.", ["order", "task"])
TABLES = (Table("orders", "Each order, with its dates, cost, route and data.", ["order"]), TASKS)
