"""MS Project's XML. Durations and lags there are working time, so the scenario counts working hours."""

from datetime import datetime

from cotakt.importing.dating import set_dates
from cotakt.importing.entries import EXTERNAL, MANUAL, NO_CONSTRAINT_DATE, STARTED, Constraint, Entry, Lag
from cotakt.importing.msproject.calendars import Calendars
from cotakt.importing.msproject.records import Record
from cotakt.importing.msproject.resources import Staffing
from cotakt.importing.msproject.strays import strays
from cotakt.importing.placing import stored_seconds, working_calendar
from cotakt.importing.plans import NORMAL_PRIORITY, Nesting, PlanLink, PlanTask, ProjectPlan
from cotakt.importing.timeline import Period, Timeline
from userfiles.errors import Place
from userfiles.xml_files import Element, local_name

_LINK_TYPES = {0: "ff", 1: "fs", 2: "sf", 3: "ss"}
_ELAPSED_FORMATS = (4, 6, 8, 10, 12, 20)
_PERCENT_FORMATS = (19, 20)
_ESTIMATED = 32
"""Added to a format to mark the value as an estimate."""
_LEFT_OUT = {
    "notes": "Notes",
    "baseline": "Baselines",
    "extendedattribute": "Custom fields",
    "outlinecode": "Custom fields",
    "hyperlinkaddress": "Hyperlinks",
}


def read(root: Element, source: str, keeps_levelling: bool) -> ProjectPlan:
    if local_name(root) != "project":
        raise Place(source, 1).error(
            f"a plan from MS Project begins with <Project>, and this file with <{local_name(root)}>. "
            "Save it as MS Project XML, or its tasks as a table in CSV or xlsx."
        )
    return _Reader(Record(root, source), keeps_levelling).plan


class _Reader:
    def __init__(self, project: Record, keeps_levelling: bool) -> None:
        self.plan = plan = ProjectPlan("hour")
        self._project, self._keeps_levelling = project, keeps_levelling
        self._is_from_finish = not project.number("ScheduleFromStart", 1)
        read = self._read_tasks()
        self._entries = {entry.task.key: entry for entry, _ in read}
        staffing = Staffing(project, plan)
        for entry, record in read:
            self._read_links(entry, record)
        staffing.note_strays({key for key, entry in self._entries.items() if entry.is_active})
        for stray in strays(project.element):
            plan.note("Elements that are not read", stray)

        entries = [entry for entry, _ in read]
        start = project.date("StartDate") or min((entry.start for entry in entries if entry.start), default=None)
        dates = (date for each in entries for date in (each.start, each.finish, each.constraint_date, each.deadline))
        period = Period(start or datetime(2000, 1, 1), dates)
        calendars, key = Calendars(project, period), project.text("CalendarUID")
        if not (calendar := calendars.get(key)):
            raise project.place.error("the project's calendar has no working time. Give it some, or choose another.")
        timeline = Timeline(period, calendar, start, plan.unit) if start else None
        for name in calendars.missing(project):
            plan.note("Calendars that the file does not have are taken to be the usual one, for", name)
        layers = {task.parent for task in plan.tasks}
        for entry, record in read:
            if timeline:
                staffing.set_calendar(entry, record, calendars, timeline)
                self._add_pauses(entry, record, timeline)
                staffing.add_pauses(entry, record, timeline)
            elif entry.constraint_date or entry.deadline:
                plan.note("Dates are left out, as the project has no start", entry.task.name)
            if not _duration_tag(record):
                self._find_duration(entry, timeline, entry.task.key in layers, bool(record.number("Milestone")))
            if entry.is_active:
                staffing.assign(entry)
        hours = calendars.hours_in_a_week(key)
        set_dates(plan, entries, timeline, hours / 168)
        since = f" from {plan.date_of(0, False)}" if plan.date_of else ""
        holidays = ", less the project's holidays" * calendars.has_exceptions(key)
        plan.note(f"Calendars are left out: times are working hours{since}, {hours:g} to the week{holidays}")
        if self._is_from_finish:
            plan.note("The plan is scheduled back from its finish, and is run forward from its start")

    def _read_tasks(self) -> list[tuple[Entry, Record]]:
        plan, read, nesting = self.plan, [], Nesting()
        for record in self._project.records("Tasks", "Task"):
            key, level = record.text("UID"), record.number("OutlineLevel", 1)
            name = record.text("Name") or f"task {key}"
            if record.number("IsNull"):
                plan.note("Empty lines are left out", f"line {record.text('ID') or key}")
            elif key == "0" and level == 0:
                # It stands for the whole project.
                if record.number("FixedCost") or record.has("Deadline"):
                    plan.note("The fixed cost and the deadline of the project's own summary task are left out")
            else:
                task = PlanTask(
                    key, name, record.place, record.hours(_duration_tag(record)), nesting.parent_of(key, level)
                )
                plan.tasks.append(task)
                read.append((task, record))
        layers = {task.parent for task in plan.tasks}
        return [(self._entry(task, record, task.key in layers), record) for task, record in read]

    def _entry(self, task: PlanTask, record: Record, is_layer: bool) -> Entry:
        note = self.plan.note
        task.priority = NORMAL_PRIORITY - record.number("Priority", NORMAL_PRIORITY)
        task.cost = record.number("FixedCost") / 100
        if (kind := record.number("ConstraintType", self._is_from_finish)) not in [*Constraint]:
            raise record.error("ConstraintType", "a type of constraint")
        entry = Entry(
            task,
            is_active=bool(record.number("Active", 1)),
            is_elapsed=record.number("DurationFormat") % _ESTIMATED in _ELAPSED_FORMATS,
            start=record.date("Start"),
            finish=record.date("Finish"),
            constraint=Constraint(int(kind)),
            constraint_date=record.date("ConstraintDate"),
            deadline=record.date("Deadline"),
        )
        if not entry.is_active:
            return entry
        if record.number("Manual"):
            entry.held_as, entry.keeps_finish = MANUAL, True
            if not entry.start:
                entry.start, entry.finish = record.date("ManualStart"), entry.finish or record.date("ManualFinish")
        elif not is_layer and (record.number("ExternalTask") or record.number("IsSubproject")):
            entry.held_as, entry.keeps_finish = EXTERNAL, True
        elif not is_layer and (started := record.date("ActualStart")):
            entry.held_as, entry.keeps_finish = STARTED, record.date("ActualFinish") is not None
            entry.start = entry.start or started
        if entry.constraint > Constraint.AS_LATE_AS_POSSIBLE and not entry.constraint_date:
            note(NO_CONSTRAINT_DATE, task.name)
        if record.number("IsSubproject") and not is_layer:
            note("The tasks of inserted projects are in files of their own, so each of these is one task", task.name)
        if record.number("PercentComplete") and not is_layer:
            note("Progress is left out, and these start afresh", task.name)
        if delay := record.number("LevelingDelay"):
            if self._keeps_levelling and not self._is_from_finish:
                # In tenths of a minute, and always elapsed.
                entry.levelling_seconds = max(0, round(6 * delay))
            else:
                note("Levelling delays are left out", task.name)
                task.why_start = "MS Project has delayed it to level resources"
        for what in dict.fromkeys(what for tag, what in _LEFT_OUT.items() if record.has(tag)):
            note(f"{what} are left out", task.name)
        return entry

    def _read_links(self, entry: Entry, record: Record) -> None:
        for link in record.records("PredecessorLink"):
            key, kind = link.text("PredecessorUID"), _LINK_TYPES.get(int(link.number("Type", 1)))
            if kind is None:
                raise link.error("Type", "a type of link")
            ahead = self._entries.get(key)
            if ahead and (ahead.held_as == EXTERNAL or not link.number("CrossProject")):
                form, amount = link.number("LagFormat") % _ESTIMATED, link.number("LinkLag")
                is_percent = form in _PERCENT_FORMATS and amount != 0
                # A lag is in tenths of a minute, or in percent of the task before.
                lag = amount if is_percent else amount / 600
                entry.links.append(Lag(PlanLink(key, kind, lag), form in _ELAPSED_FORMATS, is_percent))
            else:
                self.plan.note("Links from other projects, or from missing tasks, are left out", entry.task.name)
                entry.waits_outside = True

    @staticmethod
    def _add_pauses(entry: Entry, record: Record, timeline: Timeline) -> None:
        if (stop := record.date("Stop")) and (resume := record.date("Resume")):
            pause = timeline.period.second(stop), timeline.period.second(resume)
            if timeline.at(pause[0]) < timeline.at(pause[1]):
                entry.pauses.append([pause])

    def _find_duration(self, entry: Entry, timeline: Timeline | None, is_layer: bool, is_milestone: bool) -> None:
        """For a task that gives none."""
        task, what = entry.task, "Tasks with no <Duration>, and no start and finish to show it, take no time"
        if timeline and entry.start and entry.finish and entry.start <= entry.finish:
            first, last = map(working_calendar(entry, timeline).worked, stored_seconds(entry, timeline))
            task.time = (last - first) / timeline.unit_seconds
            what = "Tasks with no <Duration> last from their start to their finish"
        if entry.is_active and not is_layer and (task.time or not is_milestone):
            self.plan.note(what, task.name)


def _duration_tag(record: Record) -> str:
    """Nothing, if the task gives no duration."""
    return next(filter(record.has, ("Duration", "ManualDuration")), "")
