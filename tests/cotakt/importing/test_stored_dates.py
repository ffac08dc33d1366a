"""A plan from MS Project has the dates that its author saw, or the import says why not."""

import re

import pytest

from tests.cotakt.importing.plans import (
    ELAPSED,
    PERCENT,
    at,
    calendar,
    day_off,
    import_and_run,
    link,
    period,
    project,
    refusal,
    tags,
    task,
    working,
)
from tests.helpers import call, spare_settings

pytestmark = spare_settings

WEEK = task("a", 40, 1, 5)
ALL_HOURS = calendar(2, [working(0, 0, DayType=day) for day in range(1, 8)], Name="24 hours")
OVEN = tags(UID=1, Name="Oven", CalendarUID=2)
SUMMARY = project(
    WEEK,
    task("s", 16, 8, 9),
    task("b", 16, 8, 9, "a", level=2),
    task("z", 40, 8, 12, [link("s", "ss")]),
)
LEVELLED = project(task("a", 32, 1, 4), task("z", 8, 8, 8, "a", LevelingDelay=2 * 14400))


def constrained(name, hours, first, last, kind, date, after=()):
    return task(name, hours, first, last, after, ConstraintType=kind, ConstraintDate=date)


def assigned(name, resource=1, **more):
    return tags(TaskUID=name, ResourceUID=resource, **more)


def worked(first, last, hours):
    return tags(Type=1, Start=at(first, 8), Finish=at(last, 17), Value=f"PT{hours}H0M0S")


SPLIT = [assigned("p", WorkContour=8, TimephasedData=[worked(1, 1, 8), worked(2, 4, 0), worked(5, 5, 8)])]
PLANS = {
    "a summary starts with its first task": (SUMMARY, (40, 80)),
    "a link to a summary holds its tasks": (
        project(WEEK, task("s", 8, 9, 9, [link("a", hours=8)]), task("z", 8, 9, 9, level=2)),
        (48, 56),
    ),
    "a finish follows the start of a summary": (
        project(WEEK, task("s", 8, 8, 8), task("b", 8, 8, 8, "a", level=2), task("z", 8, 5, 5, [link("s", "sf")])),
        (32, 40),
    ),
    "a split": (
        project(task("p", 16, 1, 5), task("z", 8, 8, 8, "p"), resources=[tags(UID=1, Name="r")], assignments=SPLIT),
        (40, 48),
    ),
    "work that resumes later": (
        project(task("p", 16, 1, 4, ActualStart=at(1, 8), Stop=at(1, 17), Resume=at(4, 8)), task("z", 8, 5, 5, "p")),
        (32, 40),
    ),
    "dates before the start": (
        project(
            constrained("a", 8, 1, 1, 4, at(1, 8)),
            constrained("b", 8, 8, 8, 4, at(8, 8)),
            task("z", 8, 15, 15),
            StartDate=at(15, 8),
        ),
        (80, 88),
    ),
    "a link that reaches before the start": (
        project(task("z", 8, 8, 8), task("b", 16, 4, 5, [link("z", "sf")]), StartDate=at(8, 8)),
        (16, 24),
    ),
    "a lead on a milestone": (
        project(WEEK, task("m", 0, 8, 5, "a"), task("z", 8, 4, 4, [link("m", hours=-16)])),
        (24, 32),
    ),
    "a lead on a summary": (
        project(
            task("s", 48, 1, 8),
            task("a", 40, 1, 5, level=2),
            task("b", 8, 8, 8, "a", level=2),
            task("z", 8, 4, 4, [link("s", hours=-24)]),
        ),
        (24, 32),
    ),
    "an elapsed duration over a weekend": (
        project(task("a", 32, 1, 4), task("z", 96, 5, 0, "a", Finish=at(9, 8), DurationFormat=ELAPSED)),
        (32, 48),
    ),
    "an elapsed lag over a weekend": (project(WEEK, task("z", 8, 9, 9, [link("a", "fs", 72, ELAPSED)])), (48, 56)),
    "a lag in percent": (project(WEEK, task("z", 8, 3, 3, [link("a", "ss", 40, PERCENT)])), (16, 24)),
    "finish no earlier than": (project(constrained("z", 16, 4, 5, 6, at(5, 17))), (24, 40)),
    "must start on, against a link": (project(WEEK, constrained("z", 8, 3, 3, 2, at(3, 8), "a")), (16, 24)),
    "must finish on": (project(constrained("z", 8, 3, 3, 3, at(3, 17))), (16, 24)),
    "start no later than, against a link": (project(WEEK, constrained("z", 8, 4, 4, 5, at(4, 8), "a")), (24, 32)),
    "a link that wins over a latest finish": (project(WEEK, constrained("z", 8, 8, 8, 7, at(4, 17), "a")), (40, 48)),
    "manual, after its link": (project(WEEK, task("z", 8, 10, 10, "a", Manual=1)), (56, 64)),
    "started before the link to its summary": (
        project(
            WEEK,
            task("s", 40, 2, 8, "a"),
            task("b", 8, 2, 2, level=2, ActualStart=at(2, 8)),
            task("z", 8, 8, 8, level=2),
        ),
        (40, 48),
    ),
    "a manual summary": (
        project(task("s", 32, 2, 5, Manual=1), task("a", 8, 2, 2, level=2), task("z", 8, 8, 8, "s")),
        (40, 48),
    ),
    "a levelling delay": (LEVELLED, (40, 48)),
    "past an inactive task": (
        project(WEEK, task("i", 8, 8, 8, "a", Active=0), task("z", 8, 8, 8, "i")),
        (40, 48),
    ),
    "not past an inactive task": (project(WEEK, task("i", 8, 8, 8, "a", Active=0), task("z", 8, 1, 1, "i")), (0, 8)),
    "after a task of another project": (
        project(task("x", 8, 3, 3, ExternalTask=1), task("z", 8, 4, 4, [link("x") + tags(CrossProject=1)])),
        (24, 32),
    ),
    "a resource that works round the clock": (
        project(
            task("c", 48, 1, Finish=at(3, 8)),
            task("z", 8, 3, 3, "c"),
            calendars=[ALL_HOURS],
            resources=[OVEN],
            assignments=[assigned("c")],
        ),
        (16, 24),
    ),
    "a resource on leave": (
        project(
            task("a", 8, 1, 1),
            task("z", 16, 3, 5, "a"),
            calendars=[calendar(1), calendar(2, exceptions=[day_off(2), day_off(4)], BaseCalendarUID=1)],
            resources=[OVEN],
            assignments=[assigned("z")],
        ),
        (16, 40),
    ),
    "a task with its own calendar": (
        project(task("z", 48, 1, Finish=at(3, 8), CalendarUID=2), calendars=[ALL_HOURS]),
        (0, 16),
    ),
}


@pytest.mark.parametrize("name", PLANS)
def test_all_tasks_have_their_stored_dates(tmp_path, name):
    text, span = PLANS[name]
    plan = import_and_run(tmp_path, text)
    assert plan.spans["z"] == span
    assert re.fullmatch(
        r"When resources are not levelled, (\d) of \1 tasks? ha.* dates\.", plan.printed.split("\n")[-2]
    )


@pytest.mark.parametrize(
    ("own", "hours_off"),
    [
        ({"exceptions": [day_off(2, 4)]}, 24),
        ({"days": [tags(DayType=0) + day_off(2, 4)]}, 24),
        ({"days": [working(8, 12, DayType=6)]}, 5 * 4),
        ({"exceptions": [working(8, 12, TimePeriod=period(6, 6))]}, -4),
        ({"exceptions": [day_off(1, 31, Type=7, Period=10)]}, 3 * 8),  # The 1st, 11th and 31st; the 21st is a Sunday.
        ({"exceptions": [day_off(1, 31, Type=6, Period=2, DaysOfWeek=4 + 32)]}, 5 * 8),  # 2, 5, 16, 19 and 30
        ({"exceptions": [day_off("01-01", "12-31", Type=4, MonthDay=2)]}, 2 * 8),
        ({"exceptions": [day_off("01-01", "12-31", Type=5, Period=2, MonthItem=4, MonthPosition=4)]}, 8),
        ({"exceptions": [day_off("01-01", "12-31", Type=2, Month=2, MonthDay=17)]}, 8),
        ({"exceptions": [day_off("01-01", "12-31", Type=3, Month=3, MonthItem=7, MonthPosition=0)]}, 8),
        ({"WorkWeeks": tags(WorkWeek=tags(TimePeriod=period(8, 21), WeekDays=tags(WeekDay=tags(DayType=2))))}, 2 * 8),
    ],
)
def test_the_projects_calendar_places_a_fixed_date(tmp_path, own, hours_off):
    """Five weeks lie between the start and Monday 5 April."""
    text = project(constrained("z", 8, None, None, 4, at("04-05", 8)), calendars=[calendar(1, **own)])
    assert import_and_run(tmp_path, text).spans["z"][0] == 200 - hours_off


@pytest.mark.parametrize(
    ("name", "later"), [("a summary starts with its first task", 80), ("a lead on a milestone", 64)]
)
def test_a_longer_task_moves_what_follows_it(tmp_path, name, later):
    plan = import_and_run(tmp_path, PLANS[name][0], edit=("a: {time: 40}", "a: {time: 80}"))
    assert (plan.spans["z"][0], "not_before" in plan.scenario) == (later, False)


def test_a_resource_is_free_while_its_task_rests(tmp_path):
    tasks = task("p", 16, 1, 5), constrained("z", 8, 3, 3, 4, at(3, 8))
    text = project(*tasks, resources=[tags(UID=1, Name="r")], assignments=[*SPLIT, assigned("z")])
    spans = import_and_run(tmp_path, text).spans
    assert spans == {"p, part 1": (0, 8), "z": (16, 24), "p, part 2": (32, 40), "p": (0, 40)}


def test_long_names_are_written_so_that_they_can_be_read(tmp_path):
    name = " ".join(["long"] * 22)
    text = project(task("s", 8), task("t", 8, level=2), task(name, 8, after="a", level=3), WEEK)
    assert import_and_run(tmp_path, text).spans[name] == (40, 48)


@pytest.mark.parametrize(("after", "makespan"), [("a", 48), ("", 56)])
def test_a_summary_keeps_its_resource_unless_the_run_would_stand_still(tmp_path, after, makespan):
    tasks = task("s", 0, Priority=900), task("b", 8, level=2), task("z", 8, after=after or "b", level=2), WEEK
    plan = import_and_run(tmp_path, project(*tasks, resources=[OVEN], assignments=[assigned("s"), assigned("a")]))
    assert (plan.makespan, 'wait for ever: "s"' in plan.warned) == (makespan, bool(after))


def test_a_link_from_a_summarys_start_may_lead_back_into_it(tmp_path):
    text = project(task("s", 0), task("z", 8, after="a", level=2), task("a", 8, after=[link("s", "ss")]))
    plan = import_and_run(tmp_path, text)
    assert (plan.spans["z"], 'do not wait for their first task: "s"' in plan.warned) == ((8, 16), True)


def test_the_check_does_not_level_but_the_run_does(tmp_path):
    both = [assigned("a"), assigned("z")]
    plan = import_and_run(tmp_path, project(WEEK, task("z", 8, 1, 1), resources=[OVEN], assignments=both))
    assert ("2 of 2 tasks have their stored dates" in plan.printed, plan.makespan) == (True, 48)


def test_another_calendar_is_named_with_its_task(tmp_path):
    warned = import_and_run(tmp_path, PLANS["a resource that works round the clock"][0]).warned
    assert '"c (on the calendar of Oven)"' in warned


@pytest.mark.parametrize(
    ("text", "flags", "said"),
    [
        (
            project(WEEK, task("z", 8, 10, 10, "a")),
            [],
            "starts 2027-03-08 08:00, not 2027-03-10 08:00: no link or constraint in the file asks for this wait of 16",
        ),
        (project(WEEK, task("z", 8, 5, 5, "a")), [], "the file has it 8 h sooner than its links and constraints allow"),
        (
            project(WEEK, task("z", 8, 1, 2)),
            [],
            "finishes 2027-03-01 17:00, not 2027-03-02 17:00: its duration is 8 h, and its stored dates span 16 h",
        ),
        (project(WEEK, task("z", 8, 5, 5, ConstraintType=1)), [], '"as late as possible"'),
        (project(WEEK, task("z", 8, 5, 5), ScheduleFromStart=0), [], '"as late as possible"'),
        (LEVELLED, ["--clear-levelling"], "delayed it to level resources"),
        (
            project(WEEK, task("z", 48, 1, 1), calendars=[ALL_HOURS], resources=[OVEN], assignments=[assigned("z")]),
            [],
            "it works on the calendar of Oven",
        ),
    ],
)
def test_a_task_that_differs_is_named_with_the_reason(tmp_path, text, flags, said):
    plan = import_and_run(tmp_path, text, *flags)
    count, line = plan.printed.splitlines()[-2:]
    assert ("1 of 2 tasks" in count, line.startswith('  "z" '), said in line) == (True, True, True)


def test_the_screen_names_the_first_and_the_scenario_all(tmp_path):
    late = [task(f"late{number}", 8, 2, 2) for number in range(14)]
    plan = import_and_run(tmp_path, project(*late, task("z", 8, 3, 3, [link("late0")]), task("u", 8)))
    assert plan.printed.splitlines()[-3:] == [
        "  2 more with a reason of their own are at the top of the scenario.",
        '  Moved by a task before or within them (1): "z".',
        '  Not compared, as the file stores no dates for them (1): "u".',
    ]
    assert ("0 of 15 tasks" in plan.printed, '#   "late13" starts' in plan.scenario) == (True, True)


def test_what_is_passed_over_is_counted_and_named(tmp_path):
    noted = [task(f"t{number}", 8, Notes="x") for number in range(8)]
    plan = import_and_run(
        tmp_path,
        project(
            *noted,
            tags(UID=90, ID=9, IsNull=1),
            task("off", 8, Active=0),
            task("inside", 8, level=2),
            task("z", 8, after=[link("gone")], Task=task("nested", 8)).replace("<Name>z", "<Name>a/z\n"),
            resources=[tags(UID=1, Name="r"), tags(UID=2, Name="steel", Type=0)],
            assignments=[assigned("off"), assigned("t0", 7), assigned("t1", Units=0)],
            Views=tags(View=tags(Name="Gantt")),
        ),
    )
    for words in (
        '"t5" and 2 more (8 in all)',
        'Empty lines are left out: "line 9"',
        'Inactive tasks are left out: "off" and "inside"',
        'missing tasks, are left out: "a/z"',
        'are changed, to: "a-z"',
        'no stock of them: "steel"',
        'missing or left out are left out too, of: "r"',
        'does not have are left out, from: "t0"',
        'no units are left out: "t1 (r)"',
        'not read: "<Task> on line 2" and "<Views> on line 2"',
    ):
        assert words in plan.warned
    assert '"t7"' in plan.scenario


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (project(task("z", 8, ConstraintType=9)), "not a type of constraint"),
        (project(task("z", 8, Start="soon")), '<Start> holds "soon"'),
        (project(WEEK, calendars=[calendar(1, [tags(DayType=day) for day in range(1, 8)])]), "no working time"),
        (project(task("a", 8, after=[link("z", "ss", -8)]), task("z", 8, after=[link("a", hours=8)])), "cycle"),
    ],
)
def test_a_bad_plan_is_refused(tmp_path, text, words):
    assert words in refusal(tmp_path, "plan.xml", text)


@pytest.mark.parametrize(("name", "count"), [("sample.xml", 19), ("task-links-project2019-mspdi.xml", 16)])
def test_files_that_ms_project_saved(corpus, tmp_path, name, count):
    done = call("import", corpus / "msproject" / name, "--out", tmp_path / "plan.yaml")
    assert f"{count} of {count} tasks have their stored dates" in done.stdout
