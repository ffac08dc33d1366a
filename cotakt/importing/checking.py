"""Tries an imported scenario out: does it finish, and with resources unlimited, has each task its stored dates?"""

import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from cotakt.importing.plans import EARLIEST, LATEST, PlanTask, Stored
from cotakt.importing.writing import Draft
from cotakt.launch import interrupts
from cotakt.launch.job import Job
from cotakt.launch.modes import launch
from cotakt.results.run_folder import is_whole
from userfiles.errors import InputError, InputWarning, counted, listed

_MOST_OF_A_RESOURCE = 1e9
_SYMBOLS = {"second": "s", "minute": "min", "hour": "h", "day": "d"}

Span = tuple[float, float]


class DateCheck(NamedTuple):
    compared: int
    undated: list[str]
    own: list[str]
    """A line for each task that differs for a reason of its own."""
    following: list[str]
    """The tasks that only follow or hold one that differs."""

    def lines(self, most: int | None = None) -> list[str]:
        """With at `most` so many tasks of each sort."""
        if not self.compared:
            return ["No stored starts and finishes were found, so no dates were compared."]
        same = self.compared - len(self.own) - len(self.following)
        lines = [
            f"When resources are not levelled, {same:,} of {counted(self.compared, 'task')} "
            f"{'has its' if 1 in (same, self.compared) else 'have their'} stored dates."
        ]
        lines += [f"  {line}" for line in self.own[:most]]
        if most and len(self.own) > most:
            lines.append(f"  {len(self.own) - most:,} more with a reason of their own are at the top of the scenario.")
        for what, names in (("Moved by a task before or within them", self.following), (_UNDATED, self.undated)):
            if names:
                lines.append(f"  {what} ({len(names):,}): {listed(names, most or len(names))}.")
        return lines


_UNDATED = "Not compared, as the file stores no dates for them"


def check_dates(draft: Draft, source: str) -> DateCheck:
    tasks = [task for task in draft.plan.tasks if not task.is_piece]
    dated = {task: task.stored for task in tasks if task.stored}
    if not dated:
        return DateCheck(0, [], [], [])
    rows = _run(draft, source, resources={name: {"count": _MOST_OF_A_RESOURCE} for name in draft.plan.resources})
    spans = {name: (float(row["start"]), float(row["finish"])) for name, row in rows.items() if row["finish"]}
    judge = _Judge(draft, spans)
    reasons = {task: judge.reason(task, stored) for task, stored in dated.items() if judge.differs(task)}
    return DateCheck(
        len(dated),
        [draft.names[task.key] for task in tasks if task not in dated],
        [f'"{draft.names[task.key]}" {judge.difference(task)}: {why}.' for task, why in reasons.items() if why],
        [draft.names[task.key] for task, why in reasons.items() if not why],
    )


def prevent_deadlock(draft: Draft, source: str) -> None:
    """A layer holds what it uses until its last task is done, and that task may wait for one that needs the same."""
    while holding := [task for task in draft.plan.tasks if task.uses and task.key in draft.outline.parts]:
        rows = _run(draft, source)
        stuck = [task for task in holding if rows[draft.names[task.key]]["status"] == "under way"]
        if not stuck:
            return
        draft.take_resources_off(stuck)


def _run(draft: Draft, source: str, **changes: Any) -> dict[str, dict[str, str]]:
    """Each task's row in the table of tasks, by its name."""
    # What is odd in the scenario has been told.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        job = Job(draft.load(source, **changes), "inline", say=lambda _: None)
    with tempfile.TemporaryDirectory() as folder:
        result = launch(job, Path(folder))
        if job.was_interrupted or interrupts.has_come():
            raise KeyboardInterrupt
        if result.error or not is_whole(Path(folder)):
            raise InputError(f"{source}: the plan could not be tried out. {result.error or result.warnings[-1]}")
        rows = result.table("tasks")
    return {row["path"].rpartition("/")[2]: row for row in rows}


class _Judge:
    def __init__(self, draft: Draft, spans: dict[str, Span]) -> None:
        self._plan, self._outline = draft.plan, draft.outline
        self._spans = {task: spans.get(draft.names[task.key]) for task in draft.plan.tasks}

    def differs(self, task: PlanTask) -> bool:
        span = self._spans[task]
        return bool(task.stored) and not (span and all(map(self._is_within, span, task.stored or ())))

    def difference(self, task: PlanTask) -> str:
        span, stored, date_of = self._spans[task], task.stored, self._plan.date_of
        assert stored
        assert date_of
        if not span:
            return "never finishes"
        is_finish = self._is_within(span[0], stored.start)
        now, then = span[is_finish], stored[is_finish][is_finish]
        return f"{'finishes' if is_finish else 'starts'} {date_of(now, is_finish)}, not {date_of(then, is_finish)}"

    def reason(self, task: PlanTask, stored: Stored) -> str:
        """Nothing, if it would have its dates once the others had theirs."""
        outline, tolerance = self._outline, self._plan.tolerance
        if not (span := self._spans[task]):
            return "the run ended first"
        inside = outline.parts.get(task.key, [])
        before = [outline.tasks[link.key] for level in outline.levels(task) for link in level.after]
        before += [outline.tasks[link.key] for part in inside if part.is_piece for link in part.after]
        before = [each for each in before if each is not task and not each.is_piece]
        is_moved = any(map(self.differs, (*before, *inside)))
        if inside and not inside[0].is_piece:
            known = task.why_start or task.why_length
            return "" if is_moved else known or "its stored dates are not those of the tasks within it"
        if not all(each.stored for each in before):
            return task.why_start or task.why_length or "it follows a task for which the file stores no dates"
        if (late := stored.start[EARLIEST] - outline.allowed_start(task, LATEST)) > tolerance:
            if task.why_start or not (inside and inside[0].after):
                return task.why_start or f"no link or constraint in the file asks for this wait of {self._time(late)}"
        elif outline.allowed_start(task, EARLIEST) - stored.start[LATEST] > tolerance:
            early = outline.allowed_start(task, LATEST) - stored.start[LATEST]
            return task.why_start or f"the file has it {self._time(early)} sooner than its links and constraints allow"
        shortest, longest = (stored.finish[edge] - stored.start[not edge] for edge in (EARLIEST, LATEST))
        if not self._is_within(task.time, (shortest, longest)) or (
            self._is_within(span[0], stored.start) and not is_moved
        ):
            lengths = f"its duration is {self._time(task.time)}, and its stored dates span {self._time(longest)}"
            return f"{lengths}; {task.why_length}" if task.why_length else lengths
        return "" if is_moved else task.why_start or "small differences before it add up"

    def _is_within(self, time: float, edges: Span) -> bool:
        return edges[EARLIEST] - self._plan.tolerance <= time <= edges[LATEST] + self._plan.tolerance

    def _time(self, time: float) -> str:
        return f"{round(time, 2):g} {_SYMBOLS[self._plan.unit]}"
