"""Invented plans in MS Project's XML. Their dates are worked out on paper, in 2027, whose 1 March is a Monday."""

from typing import NamedTuple

import cotakt
from tests.helpers import call, write

LINK_TYPES = {"ff": 0, "fs": 1, "sf": 2, "ss": 3}
ELAPSED, PERCENT = 8, 19


def tags(**values):
    """A list repeats its tag."""
    listed = ((tag, value if isinstance(value, list) else [value]) for tag, value in values.items())
    return "".join(f"<{tag}>{each}</{tag}>" for tag, values in listed for each in values if each is not None)


def at(day, hour):
    """Of March, or else of the month that it names, as in "04-01"."""
    return f"2027-{day if isinstance(day, str) else f'03-{day:02}'}T{hour:02}:00:00"


def task(name, hours, first=None, last=None, after=(), level=1, **more):
    """From the morning of the first day to the evening of the last, unless `more` gives other times."""
    dates = {"Start": first and at(first, 8), "Finish": last and at(last, 17)}
    links = [link(each) if len(each) == 1 else each for each in after]
    return tags(UID=name, Name=name, OutlineLevel=level, Duration=f"PT{hours}H", PredecessorLink=links, **dates | more)


def link(name, kind="fs", hours=0, form=7):
    lag = hours if form == PERCENT else 600 * hours
    return tags(PredecessorUID=name, Type=LINK_TYPES[kind], LinkLag=lag, LagFormat=form)


def period(first, last):
    return tags(FromDate=at(first, 0), ToDate=at(last, 23))


def day_off(first, last=None, **rule):
    return tags(TimePeriod=period(first, last or first), DayWorking=0, **rule)


def working(first, last, **more):
    return tags(
        DayWorking=1, WorkingTimes=tags(WorkingTime=tags(FromTime=f"{first:02}:00", ToTime=f"{last:02}:00")), **more
    )


def calendar(key, days=(), exceptions=(), **more):
    return tags(UID=key, WeekDays=tags(WeekDay=[*days]), Exceptions=tags(Exception=[*exceptions]), **more)


def project(*tasks, calendars=(), resources=(), assignments=(), **more):
    lists = {
        "Calendars": tags(Calendar=[*calendars]),
        "Tasks": tags(Task=[*tasks]),
        "Resources": tags(Resource=[*resources]),
        "Assignments": tags(Assignment=[*assignments]),
    }
    return tags(Project=tags(**{"StartDate": at(1, 8), "CalendarUID": 1} | lists | more))


class Imported(NamedTuple):
    printed: str
    warned: str
    scenario: str
    spans: dict
    makespan: float


def import_and_run(folder, text, *flags, name="plan.xml", edit=("", "")):
    """`edit` replaces some text of the scenario before the run."""
    done = call("import", write(folder / name, text), "--out", folder / "plan.yaml", *flags)
    assert done.returncode == 0, done.stderr
    scenario = (folder / "plan.yaml").read_text(encoding="utf-8")
    assert edit[0] in scenario
    write(folder / "plan.yaml", scenario.replace(*edit))
    result = cotakt.run(folder / "plan.yaml", params={"until": 9999}, mode="inline", out=folder / "out", report=False)
    spans = {row["task"]: (float(row["start"]), float(row["finish"])) for row in result.table("tasks")}
    return Imported(done.stdout, done.stderr, scenario, spans, result.kpis["yard"]["makespan"])


def refusal(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    done = call("import", folder / name, "--out", folder / "plan.yaml")
    assert (done.returncode, (folder / "plan.yaml").exists()) == (2, False)
    return done.stderr
