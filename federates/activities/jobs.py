"""What exists only while an order runs: its entity, and a job for each node that it passes."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from federates.activities.network import Node, Scope
from federates.activities.resources import Activity, Grant
from federates.kit.calendars import ALWAYS
from federates.kit.causes import AT_THE_START
from federates.kit.units import ticks
from rti.protocol.stamps import FOREVER


@dataclass(eq=False)
class Entity:
    """Travels with an order, and carries its data."""

    name: str
    kind: str
    number: int
    released: int
    data: dict[str, Any]
    due: int | None = None
    priority: float = 0
    cost: float = 0
    is_rejected: bool = False
    route: list[str] = field(default_factory=list)
    """The branches that it has taken."""
    holder: "Job | None" = None
    """One that holds something for it through several networks, as a truck's door is held."""


@dataclass(eq=False)
class Passage:
    """One run through a scope."""

    entity: Entity
    began: int
    scope: Scope
    outer: "Job | None"
    """The choice or repeat that it is inside."""
    then: Callable[["Job"], None]
    jobs: dict[Node, "Job"] = field(default_factory=dict)

    @cached_property
    def latest_dates(self) -> dict[Node, tuple[int, int]]:
        return self.scope.latest_dates(
            self.entity.released, self.outer.latest_finish if self.outer else self.entity.due
        )


class Job:
    def __init__(self, node: Node, passage: Passage, parent: "Job | None") -> None:
        self.node = node
        self.passage = passage
        self.entity = passage.entity
        self.parent = parent
        self.priority: float = (
            node.priority if node.priority is not None else parent.priority if parent else self.entity.priority
        )
        self.drawn = 0.0
        self.scale = 1.0
        self.start_locks = self.finish_locks = 0
        self.is_ready = self.is_skipped = False
        self.held_back: list[Job] | None = None
        """Once a group that starts with its first task has let them begin: those that wait for what it uses."""
        self.ready = 0
        self.started: int | None = None
        self.work_ends: int | None = None
        self.finished: int | None = None
        self.store: str | None = None
        self.grant: Grant = {}
        self.calendar = ALWAYS
        self.waited: Counter[str] = Counter()
        self.cost = 0.0
        self.passes = 0
        self.cause = AT_THE_START
        """Of its last step: getting ready, its start or its finish."""
        self.inside: dict[Activity, int] = {}
        """While it holds resources: how many jobs at or below it have each activity."""
        self.activity: Activity = None

    def __repr__(self) -> str:
        return f"<job {self.node.label} of {self.entity.name}>"

    @property
    def work(self) -> int:
        return ticks(self.drawn * self.scale + (self.entity.data[self.node.plus] if self.node.plus else 0))

    @property
    def latest_finish(self) -> int:
        return self.passage.latest_dates[self.node][1]

    @property
    def latest_start(self) -> int:
        return self.passage.latest_dates[self.node][0]

    @property
    def due(self) -> int:
        if self.node.due is not None:
            return self.entity.released + self.node.due
        return self.parent.due if self.parent else FOREVER if self.entity.due is None else self.entity.due
