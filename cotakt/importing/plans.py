"""A project plan in no tool's format, and the scenario that it becomes."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cotakt.scenario.spec import FORMAT
from userfiles.errors import Place, listed, suggest
from userfiles.yaml_files import Where

_MOST_LEVELS = 40
_TYPES = {"fs": "finish-start", "ss": "start-start", "ff": "finish-finish", "sf": "start-finish"}


class PlanLink(NamedTuple):
    key: str
    type: str = "fs"
    lag: float = 0


@dataclass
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


@dataclass
class ProjectPlan:
    unit: str
    tasks: list[PlanTask] = field(default_factory=list)
    resources: dict[str, dict[str, float]] = field(default_factory=dict)
    has_capacities: bool = True
    _notes: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def note(self, what: str, *names: str) -> None:
        """Say that something is not carried over, or had to be assumed; and of which tasks or resources."""
        self._notes[what] += names

    def notes(self) -> list[str]:
        return [
            f"{what}: {listed(dict.fromkeys(names), 6)}." if names else f"{what}."
            for what, names in self._notes.items()
        ]

    def scenario(self, name: str, source: str) -> dict[str, Any]:
        names = self._unique_names()
        entries = {task.key: self._entry(task, names) for task in self.tasks}
        parents = {task.key: task.parent for task in self.tasks}
        for task in self.tasks:
            outer, depth = task.parent, 0
            while outer and depth <= _MOST_LEVELS:
                outer, depth = parents[outer], depth + 1
            if outer:
                raise task.place.error(
                    f'"{task.name}" is part of itself, or over {_MOST_LEVELS} levels deep. Change its parent.'
                )
        self._fit_to_the_engine(entries)
        top: dict[str, Any] = {}
        for task in self.tasks:
            (entries[task.parent].setdefault("tasks", {}) if task.parent else top)[names[task.key]] = entries[task.key]
        for entry in entries.values():
            if "tasks" in entry:
                del entry["time"]
        # No schedule that always keeps some task or lag going can be longer.
        longest = sum(task.time + sum(abs(link.lag) for link in task.after) for task in self.tasks)
        until = math.ceil(longest + max(task.not_before for task in self.tasks)) + 1
        yard = {"model": "hoisting", "rule": "$rule", "resources": _tidy(self.resources), "tasks": top}
        return {
            "format": FORMAT,
            "name": _printable(name) or "plan",
            "description": f"Imported from {source}.",
            "time_unit": self.unit,
            "params": {"until": until, "rule": "lft"},
            "federates": {"yard": {key: value for key, value in yard.items() if value}},
        }

    def _fit_to_the_engine(self, entries: dict[str, dict[str, Any]]) -> None:
        tasks, layers = {task.key: task for task in self.tasks}, {task.parent for task in self.tasks}
        for task in self.tasks:
            for key, kind, lag in task.after:
                if lag < 0 and kind[0] == "f" and key in layers:
                    self.note("A lead on a layer begins no sooner than the last task in that layer", task.name)
                elif kind[1] == "s" and lag + tasks[key].time * (kind == "fs") < 0:
                    self.note("A lead that reaches before the start of the task ahead is cut to that start", task.name)
            outer = task.parent
            while outer:
                for name in task.uses:
                    if entries[outer].get("uses", {}).pop(name, None):
                        self.note(
                            "A resource that works on a part of a layer is taken off the layer", tasks[outer].name
                        )
                outer = tasks[outer].parent

    def places(self) -> dict[Where, Place]:
        """Where each task of the scenario stands in the file that it came from."""
        names, parents = self._unique_names(), {task.key: task.parent for task in self.tasks}
        places: dict[Where, Place] = {}
        for task in self.tasks:
            where: Where = ()
            key: str | None = task.key
            while key:
                where, key = ("tasks", names[key], *where), parents[key]
            where = ("federates", "yard", *where)
            places |= {where[:length]: places.get(where[:length], task.place) for length in range(1, len(where))}
            places[where] = task.place
        return places

    def _unique_names(self) -> dict[str, str]:
        keys = Counter(task.key for task in self.tasks)
        for task in reversed(self.tasks):
            if keys[task.key] > 1:
                raise task.place.error(f'another task is "{task.key}" too. Give each its own id.')
        # A slash would be read as part of a path.
        plain = {task.key: _printable(task.name.replace("/", "-")) or f"task {task.key}" for task in self.tasks}
        counts = Counter(plain.values())
        return {
            key: name if counts[name] == 1 else f"{name} #{_printable(key.replace('/', '-'))}"
            for key, name in plain.items()
        }

    def _entry(self, task: PlanTask, names: dict[str, str]) -> dict[str, Any]:
        links: list[Any] = []
        for key in filter(None, (task.parent, *(link.key for link in task.after))):
            if key not in names:
                raise task.place.error(f'"{task.name}" refers to "{key}", which is not a task. {suggest(key, names)}')
        for key, kind, lag in task.after:
            details = {"type": _TYPES[kind] if kind != "fs" else None, "lag": lag}
            details = {name: value for name, value in details.items() if value}
            name = names[key].replace("$", "$$")
            links.append({"task": name} | details if details else name)
        rest = {
            "after": links,
            "uses": task.uses,
            "consumes": task.consumes,
            "not_before": task.not_before,
            "priority": task.priority,
            "cost": task.cost,
        }
        due = {} if task.due is None else {"due": max(0, task.due)}
        entry: dict[str, Any] = _tidy({"time": task.time} | {key: value for key, value in rest.items() if value} | due)
        return entry


def _printable(text: str) -> str:
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())[:150]


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _tidy(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    return (int(value) if value.is_integer() else round(value, 6)) if isinstance(value, float) else value
