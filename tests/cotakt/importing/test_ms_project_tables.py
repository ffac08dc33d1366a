"""Task tables as MS Project writes them."""

import pytest

from tests.cotakt.importing.plans import ELAPSED, import_and_run, link, project, refusal, task
from tests.helpers import spare_settings

pytestmark = spare_settings

EXPORT = """
    ID,Active,Task Mode,Name,Duration,Start,Finish,Predecessors,Outline Level,Resource Names,Priority,Cost,Deadline
    1,Yes,Auto Scheduled,Design,1 wk?,Mon 3/1/27,Fri 3/5/27,,1,"Crane[50%],Steel[1,200 tons]",500,0,NA
    2,Yes,Auto Scheduled,Build,5 days,Mon 3/8/27,Mon 3/15/27,,1,,500,30,NA
    3,Yes,Auto Scheduled,Weld,4 days,Mon 3/8/27,Thu 3/11/27,1,2,,500,10,NA
    4,Yes,Auto Scheduled,Cure,3 edays,Fri 3/12/27,Mon 3/15/27,3,2,,900,20,Fri 3/12/27
    5,,,,,,,,,,,,
    6,No,Auto Scheduled,Dropped,1 day,Mon 3/1/27,Mon 3/1/27,,1,Ghost,500,0,NA
    7,Yes,Auto Scheduled,Watch,4 hrs,Mon 3/8/27,Mon 3/8/27,2SS,1,,500,0,NA
    8,Yes,Manually Scheduled,Visit,1 day,Wed 3/17/27,Wed 3/17/27,7,1,,500,0,NA
    9,Yes,Auto Scheduled,Order,1 day,Wed 3/3/27,Wed 3/3/27,,1,,500,0,NA
"""


def table(folder, text, *flags):
    return import_and_run(folder, text, *flags, name="plan.csv")


def test_the_spellings_of_durations_and_lags(tmp_path):
    hours = {
        "1 mon": 160,
        "2 mons": 320,
        "1mo": 160,
        "1 wk?": 40,
        "2 dys": 16,
        "3 days?": 24,
        "90 mins": 1.5,
        "30m": 0.5,
    }
    # An elapsed week is 40 working hours wherever it begins.
    hours |= {"7 edays": 40, "14ed": 80, "168 ehrs": 40, "1 ewk": 40, "2 ewks?": 80, "7 emons": 1200}
    starts = {"1SS+50%": 8, "1FS-25%": 12, "1FS+7 edays": 56, "1FF+1 wk": 55, "1SS+2 hrs?": 2, "1+50 %;1SS": 24}
    rows = [f"d{text},{text}," for text in hours] + [f"l{text},1 hr,{text}" for text in starts]
    spans = table(tmp_path, "\n".join(["ID,Duration,Predecessors", "1,16 hrs,", *rows])).spans
    assert {text: spans[f"d{text}"][1] for text in hours} == hours
    assert {text: spans[f"l{text}"][0] for text in starts} == starts


def test_elapsed_time_with_no_date_is_read_as_in_xml(tmp_path):
    (tmp_path / "xml").mkdir()
    tasks = task("a", 48, DurationFormat=ELAPSED), task("z", 8, after=[link("a", "fs", 24, ELAPSED)])
    xml = project(*tasks, StartDate=None)
    plan = table(tmp_path, "name,duration,after\na,2 edays,\nz,1 day,aFS+1 eday", "--unit", "h")
    assert plan.spans == import_and_run(tmp_path / "xml", xml).spans
    assert plan.spans["z"][0] == pytest.approx(72 * 40 / 168)
    assert "average share" in plan.warned


def test_an_export_has_its_dates(tmp_path):
    plan = table(tmp_path, EXPORT)
    assert plan.spans == {
        "Design": (0, 5),
        "Weld": (5, 9),
        "Cure": (9, 10),
        "Build": (5, 10),
        "Watch": (5, 5.5),
        "Visit": (12, 13),
        "Order": (2, 3),
    }
    assert plan.printed.endswith("7 of 7 tasks have their stored dates.\n")
    assert all(words in plan.scenario for words in ("uses: {Crane: 0.5}", "priority: -400", "due: 10"))
    assert not any(words in plan.scenario for words in ("cost: 30", "Ghost"))
    for words in ('no duration are left out: "line 6"', 'Inactive tasks are left out: "Dropped"', 'them: "Steel"'):
        assert words in plan.warned


def test_a_day_that_differs_is_told(tmp_path):
    text = "id,duration,start,finish,after\n1,2,2027-03-01,2027-03-03,\n2,1,2027-03-04,2027-03-04,1"
    lines = table(tmp_path, text).printed.splitlines()
    assert "0 of 2 tasks" in lines[-3]
    assert lines[-2].startswith('  "1" finishes 2027-03-02 17:00, not 2027-03-03 17:00: its duration is 2 d, and its ')
    assert lines[-1] == '  Moved by a task before or within them (1): "2".'


@pytest.mark.parametrize(("flags", "start"), [([], 0), (["--dates", "day-first"], 1), (["--dates", "month-first"], 23)])
def test_the_order_of_day_and_month_is_never_guessed(tmp_path, flags, start):
    plan = table(tmp_path, "id,days,start\na,1,03/03/2027\nz,1,04/03/2027", *flags)
    # 3 April is a Saturday, so the month first means Monday 5 April.
    assert plan.spans["z"][0] == start
    assert ("--dates day-first" in plan.warned) == (not flags)


@pytest.mark.parametrize(
    ("text", "span"),
    [
        ("Task Name\tDuration\tPredecessors\na\t2 days\t\na\t3 days\t1\nz\t1 day\t2FS+1 day", (6, 7)),
        ("ID,Name,Duration,Successors\n1,a,2,2SS+1d\n2,z,1,", (1, 2)),
        ("WBS,Name,Duration,Predecessors\n1,s,9,\n1.1,a,2,\n1.2,b,1,1.1\n2,z,1,1", (3, 4)),
        ("ID;Name;Duration;Predecessors\n1;a;2 days;\n2;z;1,5 days;1SS+12,5%", (0.25, 1.75)),
        ("ID,Name,Duration,Predecessors\n1,a,2,\n2,z,1,1;C:\\plans\\other.mpp\\7FS+1d", (2, 3)),
        ("id,days,start,Constraint_Type,Constraint_Date\na,1,2027-03-01,,\nz,2,,Must Finish On,2027-03-05", (3, 5)),
    ],
)
def test_other_columns_and_links(tmp_path, text, span):
    assert table(tmp_path, text).spans["z"] == span


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,duration,after\na,1,\n\nz,1,1", 'Add a column "ID"'),
        ('id,duration,after\n1,1,\n2,1,"1,..."', "cuts a long list short"),
        ("id,duration\n1,50%", "is not a duration"),
        ("id,duration,due\n1,1,3 edays", "is elapsed time"),
    ],
)
def test_what_cannot_be_known_is_refused(tmp_path, text, words):
    assert words in refusal(tmp_path, "plan.csv", text)
