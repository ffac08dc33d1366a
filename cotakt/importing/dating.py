"""MS Project's rules for dates, put into the durations, lags and earliest starts that a yard knows.

A task is held to a date only where MS Project holds it. What depends on a calendar, as an elapsed time does, is
turned into working time at the place where it stands in the plan.
"""

import math
from datetime import datetime
from itertools import pairwise

from cotakt.importing.entries import Constraint, Entry, Lag, without_inactive
from cotakt.importing.placing import place_undated, stored_seconds
from cotakt.importing.plans import EARLIEST, LATEST, Outline, PlanLink, PlanTask, ProjectPlan, Stored
from cotakt.importing.timeline import DAY, Timeline, moved
from federates.kit.calendars import ALWAYS
from federates.kit.sums import add_up

_ON_OTHER_CALENDARS = "Work on another calendar is timed and costed by the project's working time that it covers"
_LEVELLING = (
    'Levelling delays are kept as lags, however many resources there are. "--clear-levelling" leaves them out, of'
)


def set_dates(plan: ProjectPlan, entries: list[Entry], timeline: Timeline | None, share: float) -> None:
    """`share` is the part of an ordinary week that is working time. Without a timeline, entries have no dates."""
    entries = without_inactive(plan, entries)
    by_key = {entry.task.key: entry for entry in entries}
    for entry in entries:
        entry.task.after = [lag.link for lag in entry.links]
    outline = Outline(plan.tasks)
    for entry in entries:
        entry.links = [_as_time(plan, lag, by_key[lag.link.key], entry) for lag in entry.links]
    placed = place_undated(by_key, outline, timeline) if timeline else []
    for entry in entries:
        task = entry.task
        if entry.is_elapsed and task.key not in outline.parts and not (timeline and entry.start):
            task.time *= share
            plan.note("Elapsed durations with no date are turned into their average share of working time", task.name)
        for at, (link, is_elapsed, _) in enumerate(entry.links):
            ahead = by_key[link.key]
            calendar = ALWAYS if is_elapsed else entry.lag_calendar
            if link.lag and calendar and timeline and ahead.start and ahead.finish:
                since = stored_seconds(ahead, timeline)[link.from_finish]
                until = moved(calendar, since, round(link.lag * timeline.unit_seconds))
                link = link._replace(lag=timeline.at(until) - timeline.at(since))
                kind = "Elapsed lags" if is_elapsed else "Lags on a task's own calendar"
                plan.note(f"{kind} are turned into the working time that they cover in the plan", task.name)
            elif link.lag and is_elapsed:
                link = link._replace(lag=link.lag * share)
                plan.note("Elapsed lags with no date are turned into their average share of working time", task.name)
            task.after[at] = link
    if timeline:
        _Dater(plan, outline, timeline).set_all(entries)
    for entry in placed:
        # Only the file's own dates are a check of the import.
        entry.task.stored = None


def _as_time(plan: ProjectPlan, lag: Lag, ahead: Entry, entry: Entry) -> Lag:
    if not lag.is_percent:
        return lag
    time = ahead.task.time
    plan.note(f"Lags in percent {'become fixed times' if time else 'of no duration are 0'}", entry.task.name)
    return Lag(lag.link._replace(lag=time * lag.link.lag / 100), lag.is_elapsed or ahead.is_elapsed)


class _Dater:
    def __init__(self, plan: ProjectPlan, outline: Outline, timeline: Timeline) -> None:
        self._plan, self._outline, self._timeline = plan, outline, timeline
        self._tolerance = plan.tolerance
        self._pauses: dict[PlanTask, list[tuple[float, float]]] = {}
        """From each task's start."""

    def set_all(self, entries: list[Entry]) -> None:
        for entry in entries:
            # Until time 0 is known, times count from the project's start, and may be negative.
            entry.task.not_before = entry.task.not_before or -math.inf
            entry.task.stored = self._stored(entry)
            if entry.task.key not in self._outline.parts:
                self._set_length(entry)
        firm = [entry.task for entry in entries if self._constrain(entry)]
        for task in firm:
            self._put_date_before_links(task)
        for entry in entries:
            if not (entry.held_as or entry.task.key in self._outline.parts):
                self._add_wait(entry)
        self._set_time_zero()
        self._plan.tasks = [each for task in self._plan.tasks for each in (task, *self._pieces(task))]

    def _at(self, moment: datetime, later: int = 0) -> float:
        return self._timeline.at(self._timeline.period.second(moment) + later)

    def _stored(self, entry: Entry) -> Stored | None:
        if not (entry.start and entry.finish):
            return None
        start, finish = ((self._at(day), self._at(day, DAY * entry.is_by_day)) for day in (entry.start, entry.finish))
        is_work = entry.task.time > 4 * self._tolerance and entry.task.key not in self._outline.parts
        if entry.is_by_day and is_work and not entry.is_elapsed:
            # Work that starts as the day ends starts on the next.
            gap = 2 * self._tolerance
            start, finish = (start[0], max(start[0], start[1] - gap)), (min(finish[1], finish[0] + gap), finish[1])
        return Stored(start, finish)

    def _set_length(self, entry: Entry) -> None:
        task, timeline, note = entry.task, self._timeline, self._plan.note
        if not entry.start:
            if entry.calendar:
                note("Calendars of resources and of single tasks are left out", _with_owner(entry))
            return
        start, finish = stored_seconds(entry, timeline)
        work, span = round(task.time * timeline.unit_seconds), timeline.at(finish) - timeline.at(start)
        if entry.is_elapsed:
            if entry.is_by_day and task.stored:
                # It begins in the evening, if the task before it ends on that day.
                met = (self._outline.met_at(link, LATEST) for link in task.after if link.type == "fs")
                ready = min(max(met, default=-math.inf), task.stored.start[LATEST])
                start = timeline.second(ready, is_finish=True) if ready > timeline.at(start) else start
            task.time = timeline.at(start + work) - timeline.at(start)
            note("Elapsed durations are turned into the working time that they cover in the plan", task.name)
            if any(link.to_finish for link in task.after):
                task.why_start = "its elapsed duration is counted back from a link to its finish"
            return
        if entry.is_by_day or not entry.finish or abs(span - task.time) <= self._tolerance or span < 0:
            return
        for calendar in filter(None, (timeline.calendar, entry.calendar)):
            for pauses in (*entry.pauses, []):
                rest = add_up(calendar.worked(last) - calendar.worked(first) for first, last in pauses)
                length = timeline.at(calendar.finish(start, work + rest)) - timeline.at(start)
                if abs(length - span) <= self._tolerance:
                    task.time, zero = length, timeline.at(start)
                    self._pauses[task] = [(timeline.at(a) - zero, timeline.at(b) - zero) for a, b in pauses]
                    if calendar is entry.calendar:
                        note(_ON_OTHER_CALENDARS, _with_owner(entry))
                    return
        # Each resource does its share in its own time, and the last one ends the task.
        ends = [calendar.finish(start, seconds) for calendar, seconds in entry.shares]
        if ends and abs(timeline.at(max(ends)) - timeline.at(finish)) <= self._tolerance:
            task.time = timeline.at(max(ends)) - timeline.at(start)
            note(_ON_OTHER_CALENDARS, _with_owner(entry))
        elif entry.keeps_finish:
            task.time = span
            note(
                "Finished, manual and outside tasks last from their start to their finish, as these are fixed",
                task.name,
            )
        elif entry.pauses and span > task.time and not entry.calendar:
            task.time = span
            note("Splits that the file does not place count as work, so these hold their resources through", task.name)
        elif entry.calendar:
            task.why_length = f"it works on the calendar of {entry.calendar_owner}"
        elif span > task.time:
            task.why_length = task.why_length or "it may be split, but the file does not say so or where"

    def _constrain(self, entry: Entry) -> bool:
        """Returns whether its date goes before its links."""
        task, kind, note = entry.task, entry.constraint, self._plan.note
        is_layer, is_firm = task.key in self._outline.parts, False
        dues = [] if task.due is None else [task.due]
        dues += [self._at(entry.deadline)] if entry.deadline else []
        if entry.constraint_date and kind > Constraint.AS_LATE_AS_POSSIBLE:
            start = self._at(entry.constraint_date) - task.time * kind.is_of_finish
            if kind.is_earliest:
                task.not_before = max(task.not_before, start)
            if kind.is_latest:
                dues.append(start + task.time)
                note("Latest dates become due dates, which a run can miss", task.name)
                # A plan can be set to let links win, and then its stored start is later.
                is_firm = bool(task.stored and abs(task.stored.start[EARLIEST] - start) <= self._tolerance)
                if is_firm and not kind.is_earliest and start < 0:
                    task.not_before = start
        elif kind == Constraint.AS_LATE_AS_POSSIBLE and not (entry.held_as or is_layer):
            note('Tasks that are "as late as possible" start as soon as they can', task.name)
            task.why_start = 'it is "as late as possible" in the file, and a run starts it as soon as it can'
        task.due = min(dues, default=None)
        if entry.waits_outside and entry.start:
            task.not_before = max(task.not_before, self._at(entry.start))
            note("What follows a task that is not in the file starts no sooner than its date in the file", task.name)
        if entry.held_as and entry.start:
            task.not_before, task.starts_with_task, is_firm = self._at(entry.start), False, True
            note(f"{entry.held_as} start no sooner than their dates in the file", task.name)
            if is_layer and task.stored:
                self._keep_length(task, task.stored)
        return is_firm

    def _keep_length(self, layer: PlanTask, stored: Stored) -> None:
        ends = [leaf.stored.finish[LATEST] for leaf in self._outline.leaves(layer) if leaf.stored]
        if stored.finish[EARLIEST] > max(ends, default=-math.inf) + self._tolerance:
            layer.after.append(PlanLink(layer.key, "sf", stored.finish[LATEST] - stored.start[EARLIEST]))
        layer.why_length = "it is a manually scheduled summary, and a layer cannot end before its tasks"

    def _put_date_before_links(self, task: PlanTask) -> None:
        if not task.stored:
            return
        outline, start = self._outline, task.stored.start[LATEST]
        for layer in [*outline.levels(task)][:0:-1]:
            # What this task does not wait for, the rest of its layer still does.
            broken = [
                link
                for link in layer.after
                if not link.to_finish and outline.met_at(link, EARLIEST) > start + self._tolerance
            ]
            layer.after = [link for link in layer.after if link not in broken]
            date = layer.not_before if layer.not_before > start + self._tolerance else -math.inf
            for part in outline.parts[layer.key]:
                part.after += broken
                part.not_before = max(part.not_before, date)
            if date > -math.inf:
                layer.not_before, layer.starts_with_task = -math.inf, True
                layer.why_start = "it is scheduled to start after one of its own tasks"
        if task.not_before > start + self._tolerance:
            task.not_before = task.stored.start[EARLIEST]
        for at, link in enumerate(task.after):
            excess = outline.met_at(link, EARLIEST) - task.stored[link.to_finish][LATEST]
            if excess > self._tolerance:
                task.after[at] = link._replace(lag=link.lag - excess)
                self._plan.note(
                    "Where a fixed date breaks a link, the link gets the lead that the file shows", task.name
                )

    def _add_wait(self, entry: Entry) -> None:
        """For levelling, and for its own calendar to open."""
        task, outline, timeline = entry.task, self._outline, self._timeline
        if not (entry.levelling_seconds or entry.calendar):
            return
        allowed = max(0, outline.allowed_start(task, LATEST))
        if task.stored and task.stored.start[EARLIEST] <= allowed + self._tolerance:
            return
        if not (entry.levelling_seconds or (task.stored and task.time)):
            return
        calendar = entry.calendar or timeline.calendar
        wait = timeline.at(calendar.opens(calendar.opens(timeline.second(allowed)) + entry.levelling_seconds)) - allowed
        if entry.calendar:
            task.why_start = task.why_start or f"it works on the calendar of {entry.calendar_owner}"
        if wait <= self._tolerance:
            return
        if entry.levelling_seconds:
            self._plan.note(_LEVELLING, task.name)
        else:
            self._plan.note("A wait for another calendar's working time becomes a lag", _with_owner(entry))
        inherited = [link for layer in [*outline.levels(task)][1:] for link in layer.after if not link.to_finish]
        driving = [link for link in inherited if outline.met_at(link, LATEST) >= allowed - self._tolerance]
        if max(0, *(level.not_before for level in outline.levels(task))) >= allowed - self._tolerance:
            task.not_before = allowed + wait
        task.after = [link._replace(lag=link.lag + wait) for link in (*task.after, *driving)]

    def _set_time_zero(self) -> None:
        """It is the project's start, unless a date, a link or its stored start puts a task before that."""
        plan, outline, timeline = self._plan, self._outline, self._timeline
        leaves = [task for task in plan.tasks if task.key not in outline.parts or not task.starts_with_task]
        early: dict[PlanTask, float] = {}
        for task in leaves:
            allowed = outline.allowed_start(task, EARLIEST) if task.stored else task.not_before
            if allowed == -math.inf and task.stored and task.stored.start[EARLIEST] < -self._tolerance:
                # Nothing but its stored start says where it is.
                allowed = task.not_before = task.stored.start[EARLIEST]
            if -math.inf < allowed < 0 and not (task.stored and task.stored.start[EARLIEST] >= 0):
                early[task] = allowed
        zero = min(early.values(), default=0)
        if early:
            plan.note("Time 0 is before the project's start, as these tasks are", *(task.name for task in early))
            for task in (task for task in leaves if task not in early):
                links = outline.links_to_start(task)
                if not any(link.lag >= 0 and outline.met_at(link, EARLIEST) >= 0 for link in links):
                    task.not_before = max(task.not_before, 0)
        for task in plan.tasks:
            task.not_before = max(0, task.not_before - zero)
            task.due = None if task.due is None else task.due - zero
            task.stored = task.stored and Stored(*((first - zero, last - zero) for first, last in task.stored))
        plan.date_of = lambda time, is_finish: timeline.show(time + zero, is_finish)

    def _pieces(self, task: PlanTask) -> list[PlanTask]:
        """A task that is split becomes a layer, so that its resources are free while it rests."""
        rests = [(first, last) for first, last in self._pauses.get(task, ()) if 0 < first < last < task.time]
        if not rests:
            return []
        edges = [0, *(edge for rest in rests for edge in rest), task.time]
        spans = list(zip(edges[::2], edges[1::2], strict=True))
        pieces = [
            PlanTask(f"{task.key}.{number}", f"{task.name}, part {number}", task.place, last - first, task.key)
            for number, (first, last) in enumerate(spans, 1)
        ]
        for piece in pieces:
            piece.uses, piece.priority, piece.is_piece = dict(task.uses), task.priority, True
        for (before, piece), (first, last) in zip(pairwise(pieces), rests, strict=True):
            piece.after = [PlanLink(before.key, "fs", last - first)]
        # A link to a layer's finish would not delay its work.
        rest = task.time - pieces[0].time
        pieces[0].after = [link._replace(lag=link.lag - rest) for link in task.after if link.to_finish]
        task.after, task.uses = [link for link in task.after if not link.to_finish], {}
        self._plan.note("Split tasks become layers of their parts, with the pauses as lags", task.name)
        return pieces


def _with_owner(entry: Entry) -> str:
    return f"{entry.task.name} (on the calendar of {entry.calendar_owner})"
