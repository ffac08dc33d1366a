"""MS Project's XML. Durations and lags there are working time, so the scenario counts working hours."""

import math
import re
from datetime import datetime, timedelta

from cotakt.importing.plans import PlanLink, PlanTask, ProjectPlan
from federates.kit.calendars import WeeklyCalendar
from userfiles.dates import clock_span
from userfiles.errors import Place
from userfiles.xml_files import Element, children, local_name, parse_xml

_LINK_TYPES = {0: "ff", 1: "fs", 2: "sf", 3: "ss"}
_ELAPSED_FORMATS = (4, 6, 8, 10, 12, 20)
_PERCENT_FORMATS = (19, 20)
_ESTIMATED = 32
"""Added to a format to mark the value as an estimate."""
_AS_LATE_AS_POSSIBLE, _MUST_START, _MUST_FINISH, _START_FROM, _START_BY, _FINISH_FROM, _FINISH_BY = range(1, 8)
_WORK = 1
_WEEK = 7 * 86400
_NORMAL_PRIORITY = 500
_DURATION = re.compile(r"P(?:(\d+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?")


class _Record:
    """An element whose children hold one value each."""

    def __init__(self, element: Element, source: str) -> None:
        self.place = Place(source, element.sourceline)  # type: ignore[arg-type]
        self._element = element
        self._source = source
        self._texts = {local_name(child): (child.text or "").strip() for child in element}

    def text(self, tag: str) -> str:
        return self._texts.get(tag.lower(), "")

    def number(self, tag: str, default: float = 0) -> float:
        text = {"true": "1", "false": "0"}.get(self.text(tag).lower(), self.text(tag))
        if text and not re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]*)?([eE]-?[0-9]{1,2})?", text):
            raise self.place.error(f'<{tag}> holds "{text[:40]}", which is not a number. Export the plan again.')
        return float(text) if text else default

    def hours(self, tag: str) -> float:
        try:
            parts = _DURATION.fullmatch(self.text(tag) or "P").groups("0")  # type: ignore[union-attr]
            return sum(float(part) * size for part, size in zip(parts, (24, 1, 1 / 60, 1 / 3600), strict=True))
        except (AttributeError, ValueError):
            raise self.place.error(
                f'<{tag}> holds "{self.text(tag)[:40]}", which is not a duration. Export the plan again.'
            ) from None

    def date(self, tag: str) -> datetime | None:
        try:
            return datetime.fromisoformat(self.text(tag)).replace(tzinfo=None) if self.text(tag) else None
        except ValueError:
            raise self.place.error(
                f'<{tag}> holds "{self.text(tag)[:40]}", which is not a date. Export the plan again.'
            ) from None

    def records(self, *tags: str) -> list["_Record"]:
        elements = [self._element]
        for tag in tags:
            elements = [child for element in elements for child in children(element, tag)]
        return [_Record(element, self._source) for element in elements]


class _WorkingHours:
    """Turns dates into working hours from the project's start, by its calendar's ordinary week."""

    def __init__(self, project: _Record) -> None:
        self.start = project.date("StartDate")
        office = [(8.0, 12.0), (13.0, 17.0)]
        days = [office] * 5 + [[], []]
        self.has_holidays = False
        for calendar in project.records("Calendars", "Calendar"):
            if calendar.text("UID") == project.text("CalendarUID"):
                self.has_holidays = bool(calendar.records("Exceptions", "Exception"))
                for day in calendar.records("WeekDays", "WeekDay"):
                    times = [
                        (_hour(each, "FromTime"), _hour(each, "ToTime") or 24)
                        for each in day.records("WorkingTimes", "WorkingTime")
                    ]
                    if weekday := int(day.number("DayType")):
                        days[(weekday - 2) % 7] = (times or office) if day.number("DayWorking") else []
                    self.has_holidays |= not weekday
        spans = [
            (round(3600 * (24 * day + first)), round(3600 * (24 * day + last)))
            for day, times in enumerate(days)
            for first, last in sorted(times)
            if first < last
        ]
        self._seconds = WeeklyCalendar(spans, _WEEK)
        self.in_a_week = self._seconds.worked(_WEEK) / 3600

    def at(self, date: datetime) -> float:
        # The first day of all is a Monday.
        end, start = ((each - datetime.min) // timedelta(seconds=1) for each in (date, self.start or date))
        return (self._seconds.worked(end) - self._seconds.worked(start)) / 3600


def _hour(record: _Record, tag: str) -> float:
    # Seconds and a zone may follow. Calendars are taken to the minute.
    if (clock := clock_span(record.text(tag)[:5].rstrip(":"))) is None:
        raise record.place.error(f"<{tag}> is not a time of day. Export the plan again.")
    return clock.total_seconds() / 3600


def read(text: str, source: str) -> ProjectPlan:
    root = parse_xml(text, source)
    if local_name(root) != "project":
        raise Place(source, 1).error(
            f"a plan from MS Project begins with <Project>, and this file with <{local_name(root)}>."
        )
    project, plan = _Record(root, source), ProjectPlan("hour")
    calendar = _WorkingHours(project)
    start = f" from {calendar.start:%Y-%m-%d %H:%M}" if calendar.start else ""
    plan.note(f"Calendars are left out: times are working hours{start}, {calendar.in_a_week:g} to the week")
    if calendar.has_holidays:
        plan.note("Holidays are left out, so fixed dates that follow one come later in working hours than they should")
    if not project.number("ScheduleFromStart", 1):
        plan.note("The plan is scheduled back from its finish, and is run forward from its start")

    records = _read_tasks(project, plan, calendar)
    tasks = {task.key: task for task in plan.tasks}
    for key, record in records.items():
        for link in record.records("PredecessorLink"):
            _add_link(tasks[key], link, tasks, plan, calendar)
    _read_assignments(project, plan, tasks)
    return plan


def _read_tasks(project: _Record, plan: ProjectPlan, calendar: _WorkingHours) -> dict[str, _Record]:
    records, outline = {}, list[tuple[float, str]]()
    for record in project.records("Tasks", "Task"):
        key, level = record.text("UID"), record.number("OutlineLevel", 1)
        # Task 0 stands for the whole project, and a null task is an empty line.
        if (key == "0" and level == 0) or record.number("IsNull"):
            continue
        name = record.text("Name") or f"task {key}"
        if not record.number("Active", 1):
            plan.note("Inactive tasks are left out", name)
            continue
        outline = [entry for entry in outline if entry[0] < level]
        task = PlanTask(key, name, record.place, record.hours("Duration"), outline[-1][1] if outline else None)
        outline.append((level, key))
        if record.number("DurationFormat") % _ESTIMATED in _ELAPSED_FORMATS and not record.number("Summary"):
            task.time *= calendar.in_a_week / 168
            plan.note("Elapsed durations are turned into their average share of working hours", name)
        task.priority, task.cost = (
            _NORMAL_PRIORITY - record.number("Priority", _NORMAL_PRIORITY),
            record.number("FixedCost") / 100,
        )
        _read_dates(task, record, plan, calendar)
        for what, is_so in {
            "Progress is left out, and these start afresh": record.number("PercentComplete")
            and not record.number("Summary"),
            "Manually scheduled tasks follow their links, not their dates": record.number("Manual"),
            "Calendars of single tasks are left out": record.number("CalendarUID", -1) > 0,
            "Levelling delays are left out": record.number("LevelingDelay"),
            "Notes, baselines and custom fields are left out": any(
                map(record.records, ("Notes", "Baseline", "ExtendedAttribute"))
            ),
        }.items():
            if is_so:
                plan.note(what, name)
        plan.tasks.append(task)
        records[key] = record
    return records


def _read_dates(task: PlanTask, record: _Record, plan: ProjectPlan, calendar: _WorkingHours) -> None:
    kind, date, deadline = record.number("ConstraintType"), record.date("ConstraintDate"), record.date("Deadline")
    if (date or deadline) and calendar.start is None:
        plan.note("Dates are left out, as the project has no start", task.name)
        return
    dues = [calendar.at(deadline)] if deadline else []
    if kind == _AS_LATE_AS_POSSIBLE:
        plan.note('Tasks that are "as late as possible" start as soon as they can', task.name)
    elif date and kind:
        start = calendar.at(date) - task.time * (kind in (_MUST_FINISH, _FINISH_FROM, _FINISH_BY))
        if kind in (_MUST_START, _MUST_FINISH, _START_FROM, _FINISH_FROM):
            task.not_before = max(0, start)
        if kind in (_MUST_START, _MUST_FINISH, _START_BY, _FINISH_BY):
            dues.append(start + task.time)
            plan.note("Latest dates become due dates, which a run can miss", task.name)
    task.due = min(dues, default=None)


def _add_link(
    task: PlanTask, link: _Record, tasks: dict[str, PlanTask], plan: ProjectPlan, calendar: _WorkingHours
) -> None:
    before, kind = tasks.get(link.text("PredecessorUID")), _LINK_TYPES.get(int(link.number("Type", 1)))
    if kind is None:
        raise link.place.error(f'"{link.text("Type")}" is not a type of link. Export the plan again.')
    if before is None or link.number("CrossProject"):
        plan.note("Links to inactive tasks, or to other projects, are left out", task.name)
        return
    form, amount = link.number("LagFormat") % _ESTIMATED, link.number("LinkLag")
    # A lag is in tenths of a minute, or in percent of the task before.
    lag = before.time * amount / 100 if form in _PERCENT_FORMATS else amount / 600
    if lag and form in _ELAPSED_FORMATS and form not in _PERCENT_FORMATS:
        lag *= calendar.in_a_week / 168
        plan.note("Elapsed lags are turned into their average share of working hours", task.name)
    task.after.append(PlanLink(before.key, kind, lag))


def _read_assignments(project: _Record, plan: ProjectPlan, tasks: dict[str, PlanTask]) -> None:
    names: dict[str, str] = {}
    for record in project.records("Resources", "Resource"):
        key, name = record.text("UID"), " ".join(record.text("Name").split())[:150]
        if not name and (key == "0" or record.number("IsNull")):
            continue
        name = name if name and name not in plan.resources else f"{name or 'resource'} #{key}"
        if record.number("Type", _WORK) != _WORK or record.number("IsCostResource"):
            plan.note("Material and cost resources are left out, as the file gives no stock of them", name)
            continue
        names[key] = name
        plan.resources[name] = {"count": record.number("MaxUnits", 1)} | (
            {"cost": rate} if (rate := record.number("StandardRate")) else {}
        )
        if (
            record.records("AvailabilityPeriods", "AvailabilityPeriod")
            or record.number("CostPerUse")
            or record.number("OvertimeRate")
        ):
            plan.note("Periods of availability, overtime rates and costs for each use are left out", name)
    for record in project.records("Assignments", "Assignment"):
        task, resource = tasks.get(record.text("TaskUID")), names.get(record.text("ResourceUID"))
        if task and resource and (units := record.number("Units", 1)) > 0:
            task.uses[resource] = task.uses.get(resource, 0) + units
            if record.number("Delay") or record.number("WorkContour"):
                plan.note("Assignments hold for the whole task: their delays and contours are left out", task.name)
            if record.text("Work") and not math.isclose(record.hours("Work"), units * task.time, rel_tol=0.01):
                plan.note("Assignments hold for the whole task, so work and cost differ from the file's", task.name)
            if task.uses[resource] > plan.resources[resource]["count"]:
                plan.resources[resource]["count"] = task.uses[resource]
                plan.note("Resources are raised to what a single task asks of them", resource)
