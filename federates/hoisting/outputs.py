"""What a yard's figures mean. Without hoists, working tasks are counted in their place."""

from federates.activities.outputs import ENGINE_FIGURES
from federates.kit.outputs import PLAN_TIME, RATE, SHARE, Figure

FIGURES = (
    Figure("makespan", PLAN_TIME, "When the project was finished.", True, importance=60),
    Figure("critical_path", PLAN_TIME, "The least makespan by mean durations, without resources or shifts.", True),
    Figure("completed", "", "Hoists that were finished.", True),
    Figure("cycle_time", PLAN_TIME, "From a hoist's start until its finish.", True),
    Figure("throughput", RATE, "The rate at which hoists were finished.", True, importance=20),
    Figure("wip", "", "Mean hoists under way.", True, label="work in process"),
    Figure("cost", "", "Of the whole project.", True),
    Figure("max_lateness", PLAN_TIME, "The worst of all that have a due date. Early is negative.", True),
    Figure("late_milestones", "", "Milestones and tasks that missed their due dates.", True),
    Figure("never_started", "", "Tasks that had not started at the end.", True, hides_zero=True),
    Figure("*.reached", PLAN_TIME, "When a milestone was reached."),
    Figure("*.lateness", PLAN_TIME, "From a due date until it was met. Early is negative."),
    *ENGINE_FIGURES,
    Figure(
        "utilisation.*", SHARE, "Of their shifts, how much the resources of a kind are occupied.", group="utilisation"
    ),
    Figure(
        "waiting.*",
        PLAN_TIME,
        "The tasks' waiting for one cause, summed.",
        group="waiting in all",
        largest_first=True,
        hides_zero=True,
    ),
)
