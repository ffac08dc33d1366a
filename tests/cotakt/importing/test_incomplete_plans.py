"""Plans that other programs, or people, have written: what they leave out is worked out or named."""

import openpyxl
import pytest

from cotakt.importing import read_plan
from tests.cotakt.importing.plans import ELAPSED, at, calendar, day_off, import_and_run, link, project, tags, task
from tests.cotakt.importing.test_stored_dates import ALL_HOURS, OVEN, WEEK, assigned, worked
from tests.helpers import spare_settings, write
from userfiles.tables import Settings

pytestmark = spare_settings

LATE = {"StartDate": at(15, 8)}
ON_LEAVE = calendar(2, exceptions=[day_off(2, 3)])


def staffed(own, *tasks):
    return project(*tasks, calendars=[calendar(1), own], resources=[OVEN], assignments=[assigned("z")])


def read(path):
    return read_plan(path, Settings(lambda *_: ""), None)


PLANS = {
    "a chain before the start": (project(task("a", 8, 1, 1), task("z", 8, 2, 2, "a"), **LATE), (8, 16), '"a" and "z"'),
    "no links before the start": (project(task("a", 8, 1, 1), task("z", 8, 8, 8), **LATE), (40, 48), '"a" and "z"'),
    "only a start before the start": (project(task("a", 8, 1), task("z", 8, after="a"), **LATE), (8, 16), "Time 0"),
    "an oven with no finish": (staffed(ALL_HOURS, task("z", 48, 1)), (0, 16), "calendar of Oven"),
    "leave with no finish": (staffed(ON_LEAVE, task("z", 24, 1)), (0, 40), "calendar of Oven"),
    "leave with no dates": (staffed(ON_LEAVE, task("a", 8), task("z", 8, after="a")), (24, 32), "A wait"),
    "no duration": (project(tags(UID="z", Name="z", Start=at(4, 8), Finish=at(8, 17))), (0, 24), 'finish: "z"'),
    "only work": (project(WEEK, tags(UID="z", Name="z", Work="PT8H")), (0, 0), 'take no time: "z"'),
    "only manual values": (
        project(tags(UID="z", Name="z", Manual=1, ManualStart=at(2, 8), ManualDuration="PT40H")),
        (8, 48),
        "Manually",
    ),
    "a split on the task itself": (
        project(task("p", 16, 1, 5, TimephasedData=[worked(1, 1, 8), worked(5, 5, 8)]), task("z", 8, 8, 8, "p")),
        (40, 48),
        "Split tasks",
    ),
    "an undated weekend": (
        project(WEEK, task("e", 48, after="a", DurationFormat=ELAPSED), task("z", 8, after="e")),
        (40, 48),
        "Elapsed durations",
    ),
    "an undated elapsed lag after a summary": (
        project(task("s", 0), task("a", 40, level=2), task("z", 8, after=[link("s", "fs", 72, ELAPSED)])),
        (48, 56),
        "Elapsed lags",
    ),
}


@pytest.mark.parametrize("name", PLANS)
def test_what_is_missing_is_worked_out_and_told(tmp_path, name):
    text, span, words = PLANS[name]
    plan = import_and_run(tmp_path, text)
    assert plan.spans["z"] == span
    assert words in plan.warned


def test_dates_that_were_worked_out_are_no_check(tmp_path):
    plan = read(write(tmp_path / "plan.xml", project(WEEK, task("b", 8, 8, after="a"), task("z", 8, after="b"))))
    assert [each.name for each in plan.tasks if each.stored] == ["a"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (project(task("z", 8, PredecessorLinks=tags(PredecessorLink=link("a")))), "<PredecessorLinks> on line 1"),
        (project(task("z", 8, Duraton="PT9H")), "<Duraton>"),
        (project(task("z", 8) + tags(Duration="PT9H")), "<Duration>"),
        (project(task("z", 8, LinkLag=600)), "<LinkLag>"),
        (project(WEEK, task("z", 8, after=[link("a") + tags(Lag=600)])), "<Lag>"),
        (project(WEEK).replace("<Task>", '<Task Duration="PT9H">'), "Duration= in <Task>"),
        (project(WEEK, resources=[tags(UID=1, Units=2)]), "<Units>"),
        (project(WEEK, assignments=[assigned("a", Unit=2)]), "<Unit>"),
        (project(WEEK, calendars=[calendar(1, [tags(DayType=2, Working=1)])]), "<Working>"),
        (project(task("z", 8, CalendarUID=9), CalendarUID=7), '"the project (calendar 7)" and "z (calendar 9)"'),
        (project(WEEK, calendars=[calendar(1, BaseCalendarUID=5)], resources=[OVEN]), '(calendar 2)" and "calendar 1'),
        (project(task("z", 8, ConstraintType=4)), 'Constraints with no date are left out: "z"'),
    ],
    ids=range(12),
)
def test_what_is_not_read_is_named(tmp_path, text, words):
    assert words in "\n".join(read(write(tmp_path / "plan.xml", text)).notes())


@pytest.mark.parametrize(("first", "second"), [("Mon 3/1/27", "Mon 3/8/27"), ("Mon 01/03/27", "Mon 08/03/27")])
def test_weekdays_settle_the_order_of_day_and_month(tmp_path, first, second):
    plan = read(write(tmp_path / "plan.csv", f"id,days,start\na,5,{first}\nz,1,{second}"))
    assert (plan.date_of(0, False), plan.tasks[1].not_before) == ("2027-03-01 08:00", 5)


def test_a_weekday_that_fits_both_orders_settles_nothing(tmp_path):
    # 1 July and 7 January 2027 are both Thursdays.
    plan = read(write(tmp_path / "plan.csv", "id,days,start\na,5,Thu 7/1/27"))
    assert any(note.endswith('"--dates month-first" to the command.') for note in plan.notes())


def test_elapsed_days_begin_when_the_task_before_ends(tmp_path):
    text = "id,duration,start,finish,after\na,5d,Mon 3/1/27,Fri 3/5/27,\nz,2 edays,Fri 3/5/27,Sun 3/7/27,a"
    assert read(write(tmp_path / "plan.csv", text)).tasks[1].time == 0


@pytest.mark.parametrize("form", [",", ";", ", ", "xlsx"])
def test_indented_names_are_an_outline(tmp_path, form):
    rows = [("days", "name"), *(("1", name) for name in ("s", "   t", "      a", "   b", "z"))]
    path = write(tmp_path / "plan", "\n".join(map(form.join, rows)))
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    assert [each.parent for each in read(path).tasks] == [None, "s", "t", "s", None]


def test_a_stray_space_is_no_outline(tmp_path):
    plan = read(write(tmp_path / "plan.csv", "name,days\na,1\n z,1"))
    assert plan.tasks[1].parent is None
    assert any(note.endswith('"Level" for: "z".') for note in plan.notes())
