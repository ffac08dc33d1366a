"""A project plan in no tool's format."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from userfiles.errors import Place, listed, suggest

WORKING_HOURS = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1, "day": 8, "week": 40, "month": 160}
"""In each unit, as MS Project has them by default."""
NORMAL_PRIORITY = 500
"""In MS Project, where the higher goes first."""
EARLIEST, LATEST = 0, 1
_MOST_LEVELS = 40


class PlanLink(NamedTuple):
    key: str
    type: str = "fs"
    lag: float = 0

    @property
    def from_finish(self) -> bool:
        return self.type[0] == "f"

    @property
    def to_finish(self) -> bool:
        return self.type[1] == "f"


class Stored(NamedTuple):
    """A task's dates in the file, each as the earliest and the latest time that it can mean: a table may give days."""

    start: tuple[float, float]
    finish: tuple[float, float]


@dataclass(eq=False)
class PlanTask:
    key: str
    """What the file's links call it."""
    name: str
    place: Place
    time: float = 0
    parent: str | None = None
    after: list[PlanLink] = field(default_factory=list)
    uses: dict[str, float] = field(default_factory=dict)
    consumes: dict[str, float] = field(default_factory=dict)
    not_before: float = 0
    due: float | None = None
    priority: float = 0
    cost: float = 0
    starts_with_task: bool = True
    """If it is a layer."""
    is_piece: bool = False
    """Of a task that is split, and so not one of the file's own."""
    stored: Stored | None = None
    why_start: str = ""
    why_length: str = ""
    """What the reader knows that could part it from its stored start, or length."""


@dataclass
class ProjectPlan:
    unit: str
    tasks: list[PlanTask] = field(default_factory=list)
    resources: dict[str, dict[str, float]] = field(default_factory=dict)
    has_capacities: bool = True
    date_of: Callable[[float, bool], str] | None = None
    """The date of a time, as a start or (True) as a finish."""
    _notes: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    @property
    def tolerance(self) -> float:
        """MS Project shows dates to the minute."""
        return 1.001 / 60 / WORKING_HOURS[self.unit]

    def note(self, what: str, *names: str) -> None:
        """Say that something is not carried over, or had to be assumed; and of which tasks or resources."""
        self._notes[what] += names

    def notes(self, most: int | None = None) -> list[str]:
        """Each with the `most` names, or with all."""
        lines = []
        for what, given in self._notes.items():
            counts = Counter(given)
            names = listed(counts, most or len(counts))
            total = f" ({len(given):,} in all)" if len(given) > min(len(counts), most or math.inf) else ""
            lines.append(f"{what}: {names}{total}." if given else f"{what}.")
        return lines


class Nesting:
    """Tasks in the order of a file, each with its level. A task is part of the nearest one above of a lower level."""

    def __init__(self) -> None:
        self._open: list[tuple[float, str]] = []

    def parent_of(self, key: str, level: float) -> str | None:
        above = [each for each in self._open if each[0] < level]
        self._open = [*above, (level, key)]
        return above[-1][1] if above else None


class Outline:
    """Finds a plan's tasks by their keys and layers. Making it checks that these are sound."""

    def __init__(self, tasks: list[PlanTask]) -> None:
        self.tasks: dict[str, PlanTask] = {}
        self.parts: dict[str, list[PlanTask]] = {}
        """Of each layer."""
        for task in tasks:
            if self.tasks.setdefault(task.key, task) is not task:
                raise task.place.error(f'another task is "{task.key}" too. Give each its own id.')
            if task.parent:
                self.parts.setdefault(task.parent, []).append(task)
        for task in tasks:
            for key in filter(None, (task.parent, *(link.key for link in task.after))):
                if key not in self.tasks:
                    hint = suggest(key, self.tasks)
                    raise task.place.error(f'"{task.name}" refers to "{key}", which is not a task. {hint}')
        for task in tasks:
            if any(depth > _MOST_LEVELS for depth, _ in enumerate(self.levels(task))):
                raise task.place.error(
                    f'"{task.name}" is part of itself, or over {_MOST_LEVELS} levels deep. Change its parent.'
                )

    def levels(self, task: PlanTask) -> Iterator[PlanTask]:
        """The task, and then the layers that hold it."""
        yield task
        while task.parent:
            task = self.tasks[task.parent]
            yield task

    def leaves(self, task: PlanTask) -> list[PlanTask]:
        """The tasks in it that are no layers, or else itself."""
        return [leaf for part in self.parts.get(task.key, ()) for leaf in self.leaves(part)] or [task]

    def links_to_start(self, task: PlanTask) -> Iterator[PlanLink]:
        """Its own links and those of its layers, each as the link to its start that would have the same effect."""
        for level in self.levels(task):
            for link in level.after:
                if not link.to_finish:
                    yield link
                elif level.key not in self.parts:
                    yield PlanLink(link.key, f"{link.type[0]}s", link.lag - level.time)

    def met_at(self, link: PlanLink, edge: int) -> float:
        """When the link is met, by the stored dates of the task before."""
        stored = self.tasks[link.key].stored
        return stored[link.from_finish][edge] + link.lag if stored else -math.inf

    def allowed_start(self, task: PlanTask, edge: int) -> float:
        """When its dates and links let it start, if all other tasks keep their stored dates."""
        dates = [level.not_before for level in self.levels(task)]
        return max(dates + [self.met_at(link, edge) for link in self.links_to_start(task)])
