"""What a yard's figures mean. Without hoists, working tasks are counted in their place."""

from federates.activities.outputs import ENGINE_FIGURES
from federates.kit.outputs import PLAN_TIME, SHARE, Figure, littles_law

FIGURES = (
    Figure("makespan", PLAN_TIME, "When the project was finished.", True, importance=60),
    Figure("critical_path", PLAN_TIME, "The makespan by mean durations if nothing had to wait, with the shifts.", True),
    Figure("critical_path_without_shifts", PLAN_TIME, "The same, if all work went on round the clock."),
    Figure("completed", "", "Hoists that were finished.", True),
    *littles_law("hoists", "The rate at which hoists were finished.", "Mean hoists under way.", unit=PLAN_TIME, line=1),
    Figure("cycle_time", PLAN_TIME, "From a hoist's start until its finish.", True, line=1, yields_to="time_inside"),
    Figure("cost", "", "Of the whole project.", True),
    Figure("max_lateness", PLAN_TIME, "The worst of all that have a due date. Early is negative.", True),
    Figure("late_milestones", "", "Milestones and tasks that missed their due dates.", True),
    Figure("never_started", "", "Tasks that had not started at the end.", True, hides_zero=True),
    Figure("*.reached", PLAN_TIME, "When a milestone was reached."),
    Figure("*.lateness", PLAN_TIME, "From a due date until it was met. Early is negative."),
    *ENGINE_FIGURES,
    Figure("utilisation.*", SHARE, "Of their shifts, how much the resources of a kind are held.", group="occupied"),
    Figure(
        "waiting.*",
        PLAN_TIME,
        "The tasks' waiting for one cause, summed. Nights and weekends do not count.",
        group="waiting in working time",
        largest_first=True,
        hides_zero=True,
    ),
)
