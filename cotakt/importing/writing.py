"""The scenario that a plan becomes."""

import math
from collections import Counter
from typing import Any

from cotakt.importing.leads import move_leads
from cotakt.importing.plans import Outline, PlanTask, ProjectPlan
from cotakt.scenario import Scenario, load_data
from cotakt.scenario.spec import FORMAT
from userfiles.errors import InputError, Place
from userfiles.yaml_files import Where

YARD = "yard"
_TYPES = {"fs": "finish-start", "ss": "start-start", "ff": "finish-finish", "sf": "start-finish"}


class Draft:
    def __init__(self, plan: ProjectPlan, name: str, source: str) -> None:
        """Fits the plan to what the yard can do, and adds to its notes."""
        self.plan, self.outline = plan, Outline(plan.tasks)
        self._name, self._source = name, source
        self.names = self._unique_names()
        """What the scenario calls each task."""
        move_leads(plan, self.outline)
        self._spare_layers()
        for task in plan.tasks:
            if task.due is not None and task.due < 0:
                task.due = 0
                plan.note("Due dates before the plan's start are moved to that start", task.name)
        self.data = self._scenario()

    def check(self, source: str) -> None:
        try:
            self.load(source)
        except InputError:
            # A link from a layer's start may lead back into it. Any other problem is raised again.
            awaited = {link.key for task in self.plan.tasks for link in task.after if not link.from_finish}
            for layer in (task for task in self.plan.tasks if task.key in awaited and task.key in self.outline.parts):
                layer.starts_with_task = False
                self.plan.note("Links run in a circle, so these layers do not wait for their first task", layer.name)
            self.data = self._scenario()
            self.load(source)

    def take_resources_off(self, layers: list[PlanTask]) -> None:
        for layer in layers:
            layer.uses = {}
            self.plan.note("Resources are taken off layers that would hold them while they wait for ever", layer.name)
        self.data = self._scenario()

    def _scenario(self) -> dict[str, Any]:
        plan = self.plan
        entries = {task.key: self._entry(task) for task in plan.tasks}
        top: dict[str, Any] = {}
        for task in plan.tasks:
            layer = entries[task.parent].setdefault("tasks", {}) if task.parent else top
            layer[self.names[task.key]] = entries[task.key]
        # No schedule that always keeps some task or lag going can be longer.
        lags = (abs(link.lag) for task in plan.tasks for link in task.after)
        longest = math.fsum([*lags, *(task.time for task in plan.tasks)])
        until = math.ceil(longest + max(task.not_before for task in plan.tasks)) + 1
        yard = {"model": "hoisting", "rule": "$rule", "resources": _tidy(plan.resources), "tasks": top}
        return {
            "format": FORMAT,
            "name": _printable(self._name).replace("$", "$$") or "plan",
            "description": f"Imported from {self._source}.",
            "time_unit": plan.unit,
            "params": {"until": until, "rule": "lft"},
            "federates": {YARD: {key: value for key, value in yard.items() if value}},
        }

    def load(self, source: str, **changes: Any) -> Scenario:
        """Checked, with other values for some of the yard's keys. A problem is told by its place in the plan."""
        places: dict[Where, Place] = {}
        for task in self.plan.tasks:
            path = (key for level in [*self.outline.levels(task)][::-1] for key in ("tasks", self.names[level.key]))
            where: Where = ("federates", YARD, *path)
            places |= {where[:length]: places.get(where[:length], task.place) for length in range(1, len(where))}
            places[where] = task.place
        return load_data(self.data | {"federates": {YARD: self.data["federates"][YARD] | changes}}, source, places)

    def _spare_layers(self) -> None:
        for task in self.plan.tasks:
            for layer in [*self.outline.levels(task)][1:]:
                for name in task.uses:
                    if layer.uses.pop(name, None):
                        self.plan.note("A resource that works on a part of a layer is taken off the layer", layer.name)

    def _unique_names(self) -> dict[str, str]:
        # A slash would be read as part of a path.
        plain = {task.key: _printable(task.name.replace("/", "-")) or f"task {task.key}" for task in self.plan.tasks}
        counts = Counter(plain.values())
        names = {
            key: name if counts[name] == 1 else f"{name} #{_printable(key.replace('/', '-'))[:40]}"
            for key, name in plain.items()
        }
        for task in self.plan.tasks:
            if names[task.key] != " ".join(task.name.split()) and not task.is_piece:
                self.plan.note('Names that repeat, hold a "/" or are very long are changed, to', names[task.key])
        return names

    def _entry(self, task: PlanTask) -> dict[str, Any]:
        links: list[Any] = []
        for key, kind, lag in task.after:
            details = {"type": _TYPES[kind] if kind != "fs" else None, "lag": round(lag, 6)}
            details = {name: value for name, value in details.items() if value}
            name = self.names[key].replace("$", "$$")
            links.append({"task": name} | details if details else name)
        is_layer = task.key in self.outline.parts
        rest = {
            "starts_with_task": is_layer and task.starts_with_task,
            "after": links,
            "uses": task.uses,
            "consumes": task.consumes,
            "not_before": round(task.not_before, 6),
            "priority": task.priority,
            "cost": task.cost,
        }
        time = {} if is_layer else {"time": task.time}
        due = {} if task.due is None else {"due": task.due}
        entry: dict[str, Any] = _tidy(time | {key: value for key, value in rest.items() if value} | due)
        return entry


def _printable(text: str) -> str:
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())[:150]


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _tidy(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    if not isinstance(value, float):
        return value
    return int(value) if (value := round(value, 6)).is_integer() else value
