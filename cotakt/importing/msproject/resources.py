"""MS Project's resources, and their assignments to tasks."""

import math
from collections import defaultdict
from itertools import pairwise

from cotakt.importing.entries import Entry
from cotakt.importing.msproject.calendars import Calendars
from cotakt.importing.msproject.records import Record
from cotakt.importing.plans import ProjectPlan
from cotakt.importing.timeline import Timeline
from federates.kit.calendars import Calendar, merged, shared, united

_WORK = 1
_CONTOURED = 8
_WORK_DONE_OR_TO_DO = (1, 2)
_LEFT_OUT = {
    "AvailabilityPeriods": "Periods of availability",
    "Rates": "Tables of rates",
    "Notes": "Notes on resources",
    "ExtendedAttribute": "Custom fields of resources",
}


class Staffing:
    def __init__(self, project: Record, plan: ProjectPlan) -> None:
        self._plan = plan
        self._records = {record.text("UID"): record for record in project.records("Resources", "Resource")}
        self._names: dict[str, str] = {}
        """Of the resources that work."""
        self._assignments: dict[str, list[Record]] = defaultdict(list)
        for record in project.records("Resources", "Resource"):
            self._add_resource(record)
        for record in project.records("Assignments", "Assignment"):
            self._assignments[record.text("TaskUID")].append(record)

    def _add_resource(self, record: Record) -> None:
        plan, key, name = self._plan, record.text("UID"), " ".join(record.text("Name").split())[:150]
        # Resource 0 stands for nobody, and a null resource is an empty line.
        if not name and (key == "0" or record.number("IsNull")):
            return
        name = name if name and name not in plan.resources else f"{name or 'resource'} #{key}"
        if record.number("Type", _WORK) != _WORK or record.number("IsCostResource"):
            plan.note("Material and cost resources are left out, as the file gives no stock of them", name)
            return
        self._names[key] = name
        rate = record.number("StandardRate")
        plan.resources[name] = {"count": record.number("MaxUnits", 1)} | ({"cost": rate} if rate else {})
        if record.number("CostPerUse") or record.number("OvertimeRate"):
            plan.note("Overtime rates and costs for each use are left out", name)
        for tag, what in _LEFT_OUT.items():
            if record.has(tag):
                plan.note(f"{what} are left out", name)

    def assign(self, entry: Entry) -> None:
        plan, task = self._plan, entry.task
        for record in self._assignments[task.key]:
            key, units = record.text("ResourceUID"), record.number("Units", 1)
            if not (resource := self._names.get(key)):
                # A task with no resource has an assignment all the same.
                if key not in self._records and not key.startswith(("-", "0")) and key != "65535":
                    plan.note("Assignments of resources that the file does not have are left out, from", task.name)
                continue
            if units <= 0:
                plan.note("Assignments of no units are left out", f"{task.name} ({resource})")
                continue
            task.uses[resource] = task.uses.get(resource, 0) + units
            if record.number("Delay") or record.number("LevelingDelay") or record.number("WorkContour"):
                plan.note("Assignments hold for the whole task: their delays and contours are left out", task.name)
            if record.text("Work") and not math.isclose(record.hours("Work"), units * task.time, rel_tol=0.01):
                plan.note("Assignments hold for the whole task, so work and cost differ from the file's", task.name)
            if task.uses[resource] > plan.resources[resource]["count"]:
                plan.resources[resource]["count"] = task.uses[resource]
                plan.note("Resources are raised to what a single task asks of them", resource)

    def note_strays(self, tasks: set[str]) -> None:
        for key in (key for key in self._assignments if key not in tasks):
            for record in self._assignments[key]:
                if name := self._names.get(record.text("ResourceUID")):
                    self._plan.note("Assignments to tasks that are missing or left out are left out too, of", name)

    def set_calendar(self, entry: Entry, record: Record, calendars: Calendars, timeline: Timeline) -> None:
        """A task works when any of its resources does, within its own calendar if it has one."""
        key = record.text("CalendarUID")
        own = calendars.get(key) if key in calendars else None
        owners: dict[str, Calendar | None] = {calendars.name(key): own} if own else {}
        shares = []
        for assignment in () if own and record.number("IgnoreResourceCalendar") else self._working(entry):
            resource = assignment.text("ResourceUID")
            key = self._records[resource].text("CalendarUID")
            calendar = calendars.get(key) if key in calendars else own or timeline.calendar
            owners[self._names[resource]] = calendar
            hours, units = assignment.hours("Work") - assignment.hours("OvertimeWork"), assignment.number("Units", 1)
            if units > 0 and calendar and (calendar := shared([calendar, own or calendar])):
                shares.append((calendar, max(0, round(3600 * hours / units))))
        works = united(calendar for calendar, _ in shares) if shares else own
        if works and not timeline.is_same(works):
            entry.calendar, entry.shares = works, shares
            entry.calendar_owner = " and ".join(name for name, each in owners.items() if not timeline.is_same(each))
            entry.calendar_owner = entry.calendar_owner or " and ".join(owners)
        entry.lag_calendar = own if own and not timeline.is_same(own) else None

    def add_pauses(self, entry: Entry, record: Record, timeline: Timeline) -> None:
        """A split shows as a time in which no assignment has work, nor the task itself."""
        assignments = self._working(entry) or self._assignments[entry.task.key]
        busy = merged(
            (timeline.period.second(first), timeline.period.second(last))
            for owner in (*assignments, record)
            for part in owner.records("TimephasedData")
            if part.number("Type") in _WORK_DONE_OR_TO_DO and part.text("Value").strip("PTHMS0.")
            if (first := part.date("Start")) and (last := part.date("Finish"))
        )
        calendar = entry.calendar or timeline.calendar
        pauses = [(a, b) for (_, a), (b, _) in pairwise(busy) if calendar.worked(b) > calendar.worked(a)]
        if pauses or any(assignment.number("WorkContour") == _CONTOURED for assignment in assignments):
            entry.pauses.insert(0, pauses)

    def _working(self, entry: Entry) -> list[Record]:
        return [each for each in self._assignments[entry.task.key] if each.text("ResourceUID") in self._names]
