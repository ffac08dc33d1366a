"""A plan as a table, with one row for each task."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from cotakt.importing.entries import Entry, Lag
from cotakt.importing.plans import NORMAL_PRIORITY, Nesting, Outline, PlanLink, PlanTask, ProjectPlan
from cotakt.importing.tables.dates import NOTHING, date_tasks, is_date
from cotakt.importing.tables.indents import Lines, indents
from cotakt.importing.tables.times import LONGEST_PART, NUMBER, Times, unit_named
from userfiles.errors import Place, suggest
from userfiles.sheets import Sheet
from userfiles.tables import Row, Settings, Table, as_id, find_table

COLUMNS = {
    "id": ("id", "task id", "activity id", "no", "nr", "number", "code"),
    "name": ("name", "task name", "task", "activity name", "activity", "title", "description"),
    "duration": ("duration", "time", "original duration", "scheduled duration", "days", "hours"),
    "predecessors": ("predecessors", "predecessor", "after", "depends on", "dependencies"),
    "successors": ("successors", "successor"),
    "resources": ("resources", "resource names", "resource", "uses"),
    "parent": ("parent", "part of"),
    "level": ("outline level", "level"),
    "wbs": ("outline number", "wbs"),
    "not_before": ("not before", "release"),
    "due": ("due", "deadline"),
    "priority": ("priority",),
    "cost": ("cost", "fixed cost"),
    "start": ("start", "start date", "scheduled start"),
    "finish": ("finish", "finish date", "scheduled finish", "end", "end date"),
    "actual_start": ("actual start",),
    "constraint": ("constraint type",),
    "constraint_date": ("constraint date",),
    "mode": ("task mode",),
    "active": ("active",),
}
_NO = ("no", "false", "0", "n")
_LINK = re.compile(rf"(.+?)\s*(fs|ss|ff|sf)?\s*(?:([-+\u2212])\s*({NUMBER}\s*(?:e?%|[^\W\d]*\.?)\??))?", re.IGNORECASE)
_PERCENT = re.compile(rf"({NUMBER})\s*(e?)%\??", re.IGNORECASE)
_OTHER_PROJECT = re.compile(r".*\\\d+\s*((fs|ss|ff|sf).*)?", re.IGNORECASE)
_USE = re.compile(rf"(.+?)(?:\s*[\[(:=*]\s*({NUMBER})\s*(%?)\s*[\])]?|\s+[x\u00d7]\s*({NUMBER}))?")
_MATERIAL = re.compile(r"(.+?)\s*\[[^\]]*\d[^\]]*\]")
"""As in Concrete[5 tons] or Travel[$200.00]."""


def read(
    sheets: list[Sheet],
    written: Iterable[Lines],
    place: Place,
    settings: Settings,
    unit: str | None,
    is_day_first: bool | None,
) -> ProjectPlan:
    """`written` is the same sheets, with the spaces round their cells."""
    table = find_table(sheets, place, COLUMNS, ["duration"], settings)
    if not {"id", "name"} & table.headings.keys():
        find_table(sheets, place, COLUMNS, ["duration", "name"], settings)
    return _Reader(table, written, unit, is_day_first).plan


class _Reader:
    def __init__(self, table: Table, written: Iterable[Lines], unit: str | None, is_day_first: bool | None) -> None:
        self._table, self._times = table, Times(table, unit)
        self.plan = plan = self._times.plan
        for what in table.unread:
            plan.note(f"{what[0].upper()}{what[1:]} is left out")
        self._resources: dict[str, str] = {}
        self._has_row_numbers = self._are_rows_numbered()
        read = [(self._entry(row, number), row) for number, row in enumerate(table.rows, 1) if not self._is_empty(row)]
        plan.tasks = tasks = [entry.task for entry, _ in read]
        has_ids = self._has_row_numbers or "id" in table.headings
        self._keys = {row.text("wbs"): entry.task.key for entry, row in read if "wbs" in row.cells and not has_ids}
        self._keys |= {task.key.casefold(): task.key for task in tasks} | {task.key: task.key for task in tasks}
        self._names: dict[str, list[str]] = {}
        for task in tasks:
            self._names.setdefault(task.name.casefold(), []).append(task.key)
        self._set_parents(read)
        if "name" in table.headings and not any(row.cells.keys() & {"level", "parent", "wbs"} for _, row in read):
            self._set_parents_by_indents(indents([row for _, row in read], written))
        self._set_links(read)
        outline = Outline(tasks)
        for entry, row in read:
            entry.is_active = row.text("active").casefold() not in _NO
            if not entry.is_active:
                continue
            self._add_resources(entry.task, row)
            if entry.task.time and entry.task.key in outline.parts:
                plan.note("A layer lasts as long as its parts, so its own duration is left out", entry.task.name)
            if "duration" not in row.cells and entry.task.key not in outline.parts:
                raise row.place.error(f'"{entry.task.name}" has no duration. Give it one, or 0 for a milestone.')
        self._mend_ms_project_figures(outline, [row for _, row in read])
        date_tasks(plan, table, read, is_day_first)

    def _are_rows_numbered(self) -> bool:
        """What is copied out of MS Project has no ids, and its links go by the numbers of the rows."""
        rows = self._table.rows
        names = {row.text("name").casefold() for row in rows}
        words = [word for row in rows for word in re.split("[,;|]", row.text("predecessors").casefold()) if word]
        heads = [(word, link[1].strip()) for word in map(str.strip, words) if (link := _LINK.fullmatch(word))]
        if "id" in self._table.headings or any(names.intersection(each) or "." in each[1] for each in heads):
            return False
        if not any(head.isdecimal() for _, head in heads):
            return False
        for before, row in pairwise(rows):
            if row.place.line != (before.place.line or 0) + 1:
                raise row.place.error(
                    'links go by the numbers of rows, and it is not clear which this row has. Add a column "ID".'
                )
        self.plan.note("There is no column of ids, so links are taken to go by the rows, counted from 1")
        return True

    def _is_empty(self, row: Row) -> bool:
        """MS Project numbers its empty lines too."""
        is_empty = "name" in self._table.headings and row.cells.keys() <= {"id", "active", "mode", "level"}
        if is_empty:
            self.plan.note("Rows with no name and no duration are left out", f"line {row.place.line}")
        return is_empty

    def _entry(self, row: Row, number: int) -> Entry:
        key = str(number) if self._has_row_numbers else row.text("id") or row.text("name")
        if not key:
            raise row.place.error("this row has neither an id nor a name. Give it one, or remove it.")
        time = self._times.read(row.cells.get("duration", 0), row, "duration")
        task = PlanTask(key, row.text("name") or key, row.place, time.amount)
        task.priority, task.cost = self._number(row, "priority"), self._number(row, "cost")
        for column in ("not_before", "due"):
            if row.text(column).casefold() not in NOTHING and not is_date(row.cells[column]):
                unit = unit_named(self._table.unit_of(column) or "")
                amount, is_elapsed = self._times.read(row.cells[column], row, column, unit)
                if is_elapsed:
                    raise row.place.error(f'"{row.text(column)}" is elapsed time. Give working time, or a date.')
                setattr(task, column, amount)
        return Entry(task, is_elapsed=time.is_elapsed)

    def _set_parents(self, read: list[tuple[Entry, Row]]) -> None:
        nesting = Nesting()
        by_code: dict[str, str] = {}
        is_numbered = any("." in row.text("level") for _, row in read)
        has_levels = any(row.cells.keys() & {"level", "parent"} for _, row in read)
        if has_levels and "wbs" in self._table.headings:
            self.plan.note(f'The column "{self._table.headings["wbs"]}" is left out')
        for entry, row in read:
            task = entry.task
            if "level" in row.cells:
                level = row.text("level").strip(".").count(".") if is_numbered else self._number(row, "level")
                task.parent = nesting.parent_of(task.key, level)
            if "parent" in row.cells:
                task.parent = self._key(row.text("parent"), row) or row.text("parent")
            if not has_levels and (code := row.text("wbs").strip(".")):
                task.parent, by_code[code] = by_code.get(code.rpartition(".")[0]), task.key

    def _set_parents_by_indents(self, spaces: list[int]) -> None:
        plan, nesting = self.plan, Nesting()
        indented = [task.name for task, count in zip(plan.tasks, spaces, strict=True) if count]
        if not indented:
            return
        # A single space is as likely to be a slip, and would cost the task above its duration.
        if spaces[0] or any(abs(first - second) == 1 for first, second in pairwise(spaces)):
            plan.note('Uneven spaces before names are not read as an outline. Add a column "Level" for', *indented)
            return
        plan.note("Names that are indented are taken to be parts of the task above", *indented)
        for task, count in zip(plan.tasks, spaces, strict=True):
            task.parent = nesting.parent_of(task.key, count)

    def _set_links(self, read: list[tuple[Entry, Row]]) -> None:
        entries = {entry.task.key: entry for entry, _ in read}
        for column in ("predecessors", "successors"):
            for entry, row in read:
                for text in self._parts(row, column):
                    if not (lag := self._link(text, row, column)):
                        self.plan.note("Links with other projects are left out", entry.task.name)
                    elif column == "predecessors":
                        entry.links.append(lag)
                    else:
                        later, lag = entries[lag.link.key], lag._replace(link=lag.link._replace(key=entry.task.key))
                        later.links += [lag] * (lag not in later.links)

    def _add_resources(self, task: PlanTask, row: Row) -> None:
        for text in self._parts(row, "resources"):
            use = _USE.fullmatch(text)
            assert use
            if not (use[2] or use[4]) and (material := _MATERIAL.fullmatch(text)):
                self.plan.note(
                    "Material and cost resources are left out, as the file gives no stock of them", material[1]
                )
                continue
            amount = self._table.number(row, "resources", part=use[2] or use[4] or "1") / (100 if use[3] else 1)
            name = self._resources.setdefault(use[1].casefold(), use[1])
            if not amount:
                self.plan.note("Assignments of no units are left out", f"{task.name} ({name})")
                continue
            task.uses[name] = task.uses.get(name, 0) + amount
            resource = self.plan.resources.setdefault(name, {"count": 1})
            resource["count"] = max(resource["count"], task.uses[name])

    def _mend_ms_project_figures(self, outline: Outline, rows: list[Row]) -> None:
        plan = self.plan
        given = [task for task, row in zip(plan.tasks, rows, strict=True) if "priority" in row.cells]
        counts = Counter(task.priority for task in given)
        if counts[NORMAL_PRIORITY] > len(given) / 2:
            plan.note(f"Most priorities are {NORMAL_PRIORITY}, as in MS Project, so the higher is taken to go first")
            for task in given:
                task.priority = NORMAL_PRIORITY - task.priority
        sums = {key: math.fsum(part.cost for part in parts) for key, parts in outline.parts.items()}
        for key, total in sums.items():
            if total and math.isclose(outline.tasks[key].cost, total, abs_tol=0.05):
                plan.note("A layer's cost that is the sum of its parts' is not counted again", outline.tasks[key].name)
                outline.tasks[key].cost = 0

    def _parts(self, row: Row, column: str) -> list[str]:
        text, is_links = row.text(column), column != "resources"
        if text.casefold() in NOTHING:
            return []
        if is_links and (text.casefold() in self._keys or text.casefold() in self._names):
            return [text]
        # A comma separates too, unless it stands in a lag's or an amount's decimals.
        decimals = (
            r"[-+]\s*\d+,\d+(?=\s*(?![fsFS][fsFS])(?:%|[^\W\d]))" if is_links else r"\[[^][]*\]|[\[(:=*]\s*\d+,\d+"
        )
        if self._table.decimal_mark == "," and is_links:
            decimals = r"(?:(?<=[fsFS][fsFS])\s*-|\+)\s*\d+,\d+|" + decimals
        parts = [part.strip() for part in re.findall(rf"(?:{decimals}|[^,;|\n])+", text)]
        if is_links:
            parts = [
                word
                for part in parts
                for word in (part.split() if all(w.casefold() in self._keys for w in part.split()) else [part])
            ]
        if any(len(part) > LONGEST_PART for part in parts):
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

    def _link(self, text: str, row: Row, column: str) -> Lag | None:
        """None for a task of another project."""
        if key := self._key(text, row):
            return Lag(PlanLink(key))
        link = _LINK.fullmatch(text)
        if link and (key := self._key(link[1], row)):
            if not link[2] and link[4] in self._keys:
                raise row.place.error(
                    f'"{text}" could be several tasks, or one with a lag. Write it as in 1;2;3 or 1FS-3.'
                )
            if percent := _PERCENT.fullmatch(link[4] or ""):
                lag, is_elapsed = self._table.number(row, column, part=percent[1]), bool(percent[2])
            else:
                lag, is_elapsed = self._times.read(link[4] or 0, row, column)
            kind = (link[2] or "fs").lower()
            return Lag(PlanLink(key, kind, lag if link[3] == "+" else -lag), is_elapsed, bool(percent))
        if _OTHER_PROJECT.fullmatch(text):
            return None
        hint = suggest(text, [*self._keys.values()]) if len(self._keys) > 1 else ""
        if text.endswith("..."):
            hint = "MS Project cuts a long list short. Save the plan as XML, and import that."
        raise row.place.error(f'the {column[:-1]} "{text}" is not a task, nor a link such as 12SS+2d. {hint}')

    def _number(self, row: Row, column: str) -> float:
        return self._table.number(row, column) if column in row.cells else 0
