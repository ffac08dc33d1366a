"""A plan as a table, with one row for each task."""

import datetime
import re

from cotakt.importing.plans import PlanLink, PlanTask, ProjectPlan
from federates.kit import units
from rti.protocol.stamps import LAST_TIME
from userfiles.dates import clock_span
from userfiles.errors import Place, suggest
from userfiles.numbers import plain_digits
from userfiles.sheets import Sheet
from userfiles.tables import Row, Settings, as_id, find_table

COLUMNS = {
    "id": ("id", "task id", "activity id", "no", "nr", "number", "code"),
    "name": ("name", "task name", "task", "activity name", "activity", "title", "description"),
    "duration": ("duration", "time", "original duration", "days", "hours"),
    "predecessors": ("predecessors", "predecessor", "after", "depends on", "dependencies"),
    "resources": ("resources", "resource names", "resource", "uses"),
    "parent": ("parent", "part of"),
    "level": ("outline level", "level"),
    "not_before": ("not before", "release"),
    "due": ("due", "deadline"),
    "priority": ("priority",),
    "cost": ("cost", "fixed cost"),
}
_WORKING_HOURS = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1, "day": 8, "week": 40}
_NOTHING = ("-", "\u2013", "\u2014", "none", "n/a", "na")
_LONGEST_PART = 250
_NUMBER = r"(?:[0-9]++(?:[.,][0-9]++)?|[.,][0-9]++)(?:[eE][-+]?[0-9]++)?"
_DURATION = re.compile(rf"({_NUMBER})\s*([^\W\d]*)\??")
_LINK = re.compile(rf"(.+?)\s*(fs|ss|ff|sf)?\s*(?:([-+\u2212])\s*({_NUMBER}\s*[^\W\d]*\??))?", re.IGNORECASE)
_USE = re.compile(rf"(.+?)(?:\s*[\[(:=*]\s*({_NUMBER})\s*(%?)\s*[\])]?|\s+[x\u00d7]\s*({_NUMBER}))?")


def read(sheets: list[Sheet], place: Place, settings: Settings, unit: str | None) -> ProjectPlan:
    return _Reader(sheets, place, settings, unit).plan


class _Reader:
    def __init__(self, sheets: list[Sheet], place: Place, settings: Settings, unit: str | None) -> None:
        self._table = table = find_table(sheets, place, COLUMNS, ["duration"], settings)
        if not {"id", "name"} & table.headings.keys():
            find_table(sheets, place, COLUMNS, ["duration", "name"], settings)
        stated = _unit_named(table.unit_of("duration") or table.headings["duration"])
        cells = [cell for row in table.rows if (cell := _DURATION.fullmatch(row.text("duration")))]
        written = next((found for cell in cells if (found := _unit_named(cell[2]))), None)
        self._plain_unit = stated or unit or "day"
        """What a number with no unit is in."""
        self.plan = plan = ProjectPlan(
            unit or (stated or written or "day").replace("week", "day"), has_capacities=False
        )
        if not (stated or unit) and any(not cell[2] and cell[1].strip("0.,") for cell in cells):
            plan.note('Durations with no unit are taken as days. "--unit" names another')
        for what in table.unread:
            plan.note(f"{what[0].upper()}{what[1:]} is left out")

        rows = table.rows
        self._resources: dict[str, str] = {}
        plan.tasks = [self._task(row) for row in rows]
        self._keys = {task.key.casefold(): task.key for task in plan.tasks}
        self._keys |= {task.key: task.key for task in plan.tasks}
        self._names: dict[str, list[str]] = {}
        for task in plan.tasks:
            self._names.setdefault(task.name.casefold(), []).append(task.key)
        outline: list[tuple[float, str]] = []
        is_numbered = any("." in row.text("level") for row in rows)
        for task, row in zip(plan.tasks, rows, strict=True):
            task.after = [self._link(text, row) for text in self._parts(row, "predecessors")]
            if "level" in row.cells:
                level = row.text("level").strip(".").count(".") if is_numbered else self._number(row, "level")
                outline = [*(entry for entry in outline if entry[0] < level), (level, task.key)]
                task.parent = outline[-2][1] if len(outline) > 1 else None
            if "parent" in row.cells:
                task.parent = self._key(row.text("parent"), row) or row.text("parent")
        parents = {task.parent for task in plan.tasks}
        for task, row in zip(plan.tasks, rows, strict=True):
            if task.time and task.key in parents:
                plan.note("A layer lasts as long as its parts, so its own duration is left out", task.name)
            if "duration" not in row.cells and task.key not in parents:
                raise row.place.error(f'"{task.name}" has no duration. Give it one, or 0 for a milestone.')

    def _task(self, row: Row) -> PlanTask:
        key = row.text("id") or row.text("name")
        if not key:
            raise row.place.error("this row has neither an id nor a name. Give it one, or remove it.")
        task = PlanTask(
            key, row.text("name") or key, row.place, self._time(row.cells.get("duration", 0), row, "duration")
        )
        task.priority, task.cost = self._number(row, "priority"), self._number(row, "cost")
        for column in ("not_before", "due"):
            value = row.cells.get(column)
            if isinstance(value, datetime.date) or re.search(r"\d[-./]\w+[-./]\d", str(value)):
                self.plan.note("Calendar dates are left out; give them as working time from the start", task.name)
            elif value is not None:
                setattr(task, column, self._time(value, row, column, _unit_named(self._table.unit_of(column) or "")))
        for text in self._parts(row, "resources"):
            use = _USE.fullmatch(text)
            assert use
            amount = self._table.number(row, "resources", part=use[2] or use[4] or "1") / (100 if use[3] else 1)
            name = self._resources.setdefault(use[1].casefold(), use[1])
            if amount:
                task.uses[name] = task.uses.get(name, 0) + amount
                resource = self.plan.resources.setdefault(name, {"count": 1})
                resource["count"] = max(resource["count"], task.uses[name])
        return task

    def _parts(self, row: Row, column: str) -> list[str]:
        text, is_links = row.text(column), column == "predecessors"
        if text.casefold() in _NOTHING or not text:
            return []
        if is_links and (text.casefold() in self._keys or text.casefold() in self._names):
            return [text]
        # A comma separates too, unless it stands in a lag's or an amount's decimals.
        decimals = r"[-+]\s*\d+,\d+(?=\s*(?![fsFS][fsFS])[^\W\d])" if is_links else r"[\[(:=*]\s*\d+,\d+"
        if self._table.decimal_mark == "," and is_links:
            decimals = r"(?:(?<=[fsFS][fsFS])\s*-|\+)\s*\d+,\d+|" + decimals
        parts = [part.strip() for part in re.findall(rf"(?:{decimals}|[^,;|\n])+", text)]
        if is_links:
            parts = [
                word
                for part in parts
                for word in (part.split() if all(w.casefold() in self._keys for w in part.split()) else [part])
            ]
        if any(len(part) > _LONGEST_PART for part in parts):
            raise row.place.error(f'an entry under "{self._table.headings[column]}" is too long. Separate them by ";".')
        return [re.sub(r"\s\s+", " ", part) if len(part) > 60 else part for part in parts if part]

    def _key(self, text: str, row: Row) -> str | None:
        if self._keys.get(text) == text:
            return text
        text = as_id(text)
        named = self._names.get(text.casefold(), [])
        if text.casefold() not in self._keys and len(named) > 1:
            raise row.place.error(f'several tasks are called "{text}". Refer to it by its id.')
        return self._keys.get(text.casefold()) or next(iter(named), None)

    def _link(self, text: str, row: Row) -> PlanLink:
        if key := self._key(text, row):
            return PlanLink(key)
        link = _LINK.fullmatch(text)
        if link and (key := self._key(link[1], row)):
            if not link[2] and link[4] in self._keys:
                raise row.place.error(
                    f'"{text}" could be several tasks, or one with a lag. Write it as in 1;2;3 or 1FS-3.'
                )
            lag = self._time(link[4] or 0, row, "predecessors")
            return PlanLink(key, (link[2] or "fs").lower(), lag if link[3] == "+" else -lag)
        hint = suggest(text, [*self._keys.values()]) if len(self._keys) > 1 else ""
        raise row.place.error(f'the predecessor "{text}" is not a task, nor a link such as 12SS+2d. {hint}')

    def _time(self, value: object, row: Row, column: str, unit: str | None = None) -> float:
        unit = unit or self._plain_unit
        value = plain_digits(value[:_LONGEST_PART]) if isinstance(value, str) else value
        if (clock := clock_span(value)) is not None:
            amount, unit = clock.total_seconds() / 3600, "hour"
        elif isinstance(value, int | float) and not isinstance(value, bool) and value >= 0:
            amount = float(value)
        elif re.fullmatch(r"[\d.,'\s]+", str(value)):
            amount = self._table.number(row, column, part=str(value))
        elif written := _DURATION.fullmatch(str(value)):
            amount = self._table.number(row, column, part=written[1])
            unit = _unit_named(written[2]) if written[2] else unit
        else:
            unit = None
        if unit is None:
            raise row.place.error(f'"{value}" is not a duration. Write a number, zero or more, as in 3, 2.5 d or 4 h.')
        if amount > LAST_TIME / 1000:
            raise row.place.error(f'"{value}" is too long a duration. Correct it.')
        sizes = (_WORKING_HOURS[unit], _WORKING_HOURS[self.plan.unit])
        if unit != self.plan.unit and max(sizes) > 1:
            self.plan.note("Units are mixed, and are taken as working time: 8 hours to the day, and 5 days to the week")
        return amount * sizes[0] / sizes[1]

    def _number(self, row: Row, column: str) -> float:
        return self._table.number(row, column) if column in row.cells else 0


def _unit_named(word: str) -> str | None:
    word = word.lower().removeprefix("in ").removeprefix("working ")
    if word in ("w", "wk", "wks", "week", "weeks"):
        return "week"
    try:
        return units.unit_name(word)
    except ValueError:
        return None
