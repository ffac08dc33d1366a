"""What MS Project knows of a task's dates, whether it comes as XML or as a table."""

import enum
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from cotakt.importing.plans import Outline, PlanLink, PlanTask, ProjectPlan
from federates.kit.calendars import Calendar

MANUAL, STARTED, EXTERNAL = "Manually scheduled tasks", "Tasks that have started", "Tasks of other projects"
NO_CONSTRAINT_DATE = "Constraints with no date are left out"


class Constraint(enum.IntEnum):
    """By MS Project's names and numbers."""

    AS_SOON_AS_POSSIBLE = 0
    AS_LATE_AS_POSSIBLE = 1
    MUST_START_ON = 2
    MUST_FINISH_ON = 3
    START_NO_EARLIER_THAN = 4
    START_NO_LATER_THAN = 5
    FINISH_NO_EARLIER_THAN = 6
    FINISH_NO_LATER_THAN = 7

    @property
    def is_of_finish(self) -> bool:
        return "FINISH" in self.name

    @property
    def is_earliest(self) -> bool:
        return "MUST" in self.name or "NO_EARLIER" in self.name

    @property
    def is_latest(self) -> bool:
        return "MUST" in self.name or "NO_LATER" in self.name


class Lag(NamedTuple):
    """A link whose lag may not yet be working time."""

    link: PlanLink
    is_elapsed: bool = False
    is_percent: bool = False


@dataclass
class Entry:
    """What a file says of a task's dates. Times are in the plan's unit, and elapsed ones count every hour."""

    task: PlanTask
    links: list[Lag] = field(default_factory=list)
    is_active: bool = True
    is_elapsed: bool = False
    start: datetime | None = None
    finish: datetime | None = None
    is_by_day: bool = False
    """Whether `start` and `finish` give only the day."""
    constraint: Constraint = Constraint.AS_SOON_AS_POSSIBLE
    constraint_date: datetime | None = None
    deadline: datetime | None = None
    held_as: str = ""
    """The kind of task, if it is one that keeps its `start` whatever its links say."""
    keeps_finish: bool = False
    waits_outside: bool = False
    """Whether it follows a task that is not in the file."""
    levelling_seconds: int = 0
    calendar: Calendar | None = None
    """On which it works, if that is not the project's."""
    calendar_owner: str = ""
    shares: list[tuple[Calendar, int]] = field(default_factory=list)
    """Each resource's calendar, and for how many seconds it works on the task."""
    lag_calendar: Calendar | None = None
    pauses: list[list[tuple[int, int]]] = field(default_factory=list)
    """Each account that the file gives of when its work rests, in the period's seconds."""


def without_inactive(plan: ProjectPlan, entries: list[Entry]) -> list[Entry]:
    by_key, outline = {entry.task.key: entry for entry in entries}, Outline(plan.tasks)
    inactive = {
        key
        for key, entry in by_key.items()
        if not all(by_key[each.key].is_active for each in outline.levels(entry.task))
    }
    for entry in entries:
        if entry.task.key in inactive:
            plan.note("Inactive tasks are left out", entry.task.name)
            continue
        waiting = [lag.link.key for lag in entry.links if lag.link.key in inactive]
        entry.links = [lag for lag in entry.links if lag.link.key not in inactive]
        seen = {*waiting, *(lag.link.key for lag in entry.links)}
        if waiting:
            plan.note("Links from inactive tasks are left out", entry.task.name)
        # Since Project 2013 a task follows what its inactive predecessor did. Its stored start shows if it did not.
        while waiting:
            for key, kind, _ in (lag.link for lag in by_key[waiting.pop()].links):
                if key in seen or kind != "fs":
                    continue
                seen.add(key)
                finish = by_key[key].finish
                if key in inactive:
                    waiting.append(key)
                elif not (finish and entry.start and finish > entry.start):
                    entry.links.append(Lag(PlanLink(key)))
                    plan.note("These follow what their inactive predecessors followed", entry.task.name)
    plan.tasks = [task for task in plan.tasks if task.key not in inactive]
    return [entry for entry in entries if entry.task.key not in inactive]
