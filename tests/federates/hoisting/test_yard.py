"""Small yards whose answers are worked by hand."""

import pytest

import cotakt
from federates.activities.schedule import SCHEDULE
from federates.kit.sections import Recording
from tests.helpers import run_inline
from userfiles.errors import InputError

CRANES = {"big": {"max_load": 300}, "small": {"max_load": 100}}
LIFT = {"lift": {"time": 2, "crane": True}}


def test_a_block_takes_the_smallest_free_crane_that_bears_it_and_a_heavy_one_takes_two(yard):
    blocks = {name: {"weight": weight} for name, weight in {"a": 90, "b": 100, "c": 101, "d": 360}.items()}
    run = yard(cranes=CRANES, tandem="90 %", hoists=LIFT, blocks=blocks)
    assert [(run.row(name)["start"], run.row(name)["resources"]) for name in blocks] == [
        ("0", "small"),
        ("0", "big"),
        ("2", "big"),
        ("4", "big; small"),
    ]
    names = ("makespan", "completed", "cycle_time", "throughput", "wip", "utilisation.crane", "waiting.crane")
    assert [run.figures[name] for name in names] == pytest.approx([6, 4, 2, 4 / 6, 8 / 6, 10 / 12, 6])


def test_information_tasks_keep_managers_busy_and_gate_the_work(yard):
    step = {"by": "boss", "time": 1}
    tasks = {
        "a": {"time": 5, "authorise": step | {"time": 3}, "arrange": step, "confirm": step | {"time": 2}},
        "b": {"time": 1, "authorise": step},
        "c": {"time": 1, "after": "a"},
    }
    run = yard(managers={"boss": 1}, tasks=tasks)
    assert run.spans("a", "b", "c") == [(4, 9), (5, 6), (11, 12)]
    assert [run.row(task)["waited_approval"] for task in "abc"] == ["4", "5", "0"]
    assert run.figures["utilisation.manager"] == pytest.approx(7 / 12)


def test_each_tasks_waiting_is_split_by_cause(yard):
    tasks = {
        "before": {"time": 1},
        "deliver": {"time": 5, "produces": "steel"},
        "crew_away": {"time": 14, "team": "riggers"},
        "crane_away": {"time": 9, "crane": True},
        "it": {
            "time": 1,
            "after": "before",
            "authorise": {"by": "boss", "time": 2},
            "consumes": "steel",
            "crane": True,
            "team": "riggers",
        },
    }
    resources = {"teams": {"riggers": 1}, "managers": {"boss": 1}, "resources": {"steel": {"stock": 0}}}
    row = yard(cranes={"big": {"max_load": 1}}, tasks=tasks, **resources).row("it")
    causes = ("predecessor", "approval", "material", "crane", "team")
    assert [row[f"waited_{cause}"] for cause in causes] + [row["start"]] == ["1", "2", "2", "4", "5", "14"]


def test_ground_is_held_through_all_stages_and_parts_come_before_their_block(yard):
    hoist = {"space": "quay", "stages": {"bring": {"time": 1, "transporter": True}, "set": {"time": 2}}}
    parts = {"a": {"weight": 10, "area": 60}, "b": {"weight": 10, "area": 60}}
    blocks = {"grand": {"weight": 20, "area": 10, "parts": parts}}
    run = yard(
        spaces={"quay": 100}, transporters={"t": {"max_load": 20, "count": 2}}, hoists={"h": hoist}, blocks=blocks
    )
    assert run.spans("a", "b", "hoist") == [(0, 3), (3, 6), (6, 9)]
    assert run.figures["waiting.space"] == 3


def test_blocks_arrive_through_a_buffer(yard):
    shop = {"model": "factory", "sources": {"s": {"output": "blocks", "every": 10, "limit": 2}}}
    top = {"others": {"shop": shop}, "buffers": {"blocks": {"from": "shop", "to": "f", "delay": 1}}}
    run = yard(top, cranes=CRANES, hoists=LIFT, blocks={"keel": {"count": 3, "weight": 5, "from": "blocks"}})
    assert run.spans("keel-1", "keel-2") == [(1, 3), (11, 13)]
    assert (run.figures["never_started"], "makespan" in run.figures) == (1, False)
    assert run.figures["waiting.material"] == 1 + 8 + (1000 - 13)
    assert '"keel-3" waits for "blocks", of which there is none' in run.result.warnings[0]


def test_without_hoists_each_task_waits_for_its_own_block(yard):
    shop = {"model": "factory", "sources": {"s": {"output": "quay", "start": 10, "every": 90, "limit": 2}}}
    top = {"others": {"shop": shop}, "buffers": {"quay": {"from": "shop", "to": "f"}}}
    blocks = {name: {"weight": 1, "from": "quay"} for name in "ab"} | {
        "c": {"weight": 1, "after": "a", "not_before": 5}
    }
    run = yard(top, blocks=blocks, tasks={name: {"time": 1, "block": name} for name in blocks})
    assert run.spans(*"abc") == [(10, 11), (100, 101), (11, 12)]
    assert run.figures["waiting.material"] == 10 + 100 + 11


def test_a_negative_lag_counts_back_from_the_confirmation(yard):
    tasks = {
        "a": {"time": 5, "confirm": {"by": "boss", "time": 10}},
        "b": {"time": 1, "after": {"task": "a", "lag": -1}},
    }
    assert yard(managers={"boss": 1}, tasks=tasks).spans("b") == [(14, 15)]


def test_shifts_and_milestones_with_dates(yard):
    # 2027-01-08 is a Friday.
    top = {"start": "2027-01-08 08:00", "shifts": {"day": {"days": "mon-fri", "hours": "08:00-16:00"}}}
    milestones = {"late": {"after": "weld", "due": "2027-01-11 09:00"}, "early": {"after": "weld", "due": 80}}
    run = yard(
        top, shift="day", teams={"welders": 1}, tasks={"weld": {"time": 12, "team": "welders"}}, milestones=milestones
    )
    names = ("late.reached", "late.lateness", "early.lateness", "late_milestones", "utilisation.team")
    assert [run.figures[name] for name in names] == [76, 3, -4, 1, 1]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"blocks": {"stern": {"weight": 401}}}, 'no cranes can lift block "stern", which weighs 401. The most is 400'),
        ({"hoists": {"h": {"time": 1, "team": "riggers"}}}, 'no resource "riggers"'),
        ({"hoists": {"h": {"time": 1, "transporter": True}}}, "the yard has no transporter"),
        ({"hoists": {"h": {"time": 1, "space": "quay"}}, "spaces": {"quay": 4}}, 'more of "quay" than exists'),
        ({"milestones": {"m": {"due": "2027-01-01"}}}, "start"),
    ],
)
def test_bad_yards_are_refused(yard, change, words):
    with pytest.raises(InputError, match=words):
        yard(**{"cranes": CRANES, "hoists": LIFT, "blocks": {"b": {"weight": 1, "area": 5}}} | change)


@pytest.mark.campaign
def test_the_shipyard_example_shows_what_slow_approval_costs():
    runs = [cotakt.run("shipyard", params={"managers": count}, mode="inline") for count in (1, 2, 4)]
    one, two, four = (run.kpis["yard"] for run in runs)
    assert one["completed"] == four["completed"] == 284
    assert one["makespan"] > two["makespan"] > four["makespan"] > four["critical_path"]
    assert one["waiting.approval"] > two["waiting.approval"] > four["waiting.approval"]
    # 282 blocks need 15 hours of a manager on average, who works 60 a week.
    assert one["makespan"] > 0.95 * 282 * 15 / 60 * 7
    assert cotakt.run("shipyard").digest == runs[1].digest


def layered(tmp_path, **layer):
    """The layer's one task can begin at 5, and gets the fitter at 8."""
    tasks = {
        "before": {"time": 5},
        "other": {"time": 8, "uses": ["fitter"]},
        "layer": {"starts_with_task": True, "tasks": {"inner": {"time": 2, "after": "before", "uses": ["fitter"]}}},
        "beside": {"time": 10, "after": {"task": "layer", "type": "ss"}},
        "errand": {"time": 3, "uses": ["foreman"]},
    }
    tasks["layer"] |= layer
    yard = {"model": "hoisting", "resources": {"fitter": 1, "foreman": 1}, "tasks": tasks}
    result = run_inline(tmp_path, {"until": 50, "federates": {"yard": yard}})
    return result, {row["task"]: (float(row["start"]), float(row["finish"])) for row in result.table("tasks")}


def test_a_layer_can_start_with_its_first_task(tmp_path):
    result, spans = layered(tmp_path)
    assert (spans["layer"], spans["beside"], result.kpis["yard"]["critical_path"]) == ((8, 10), (8, 18), 15)


def test_such_a_layer_takes_what_it_uses_only_when_a_task_is_ready(tmp_path):
    _, spans = layered(tmp_path, uses=["foreman"], priority=-1)
    assert (spans["errand"], spans["layer"], spans["inner"]) == ((0, 3), (5, 10), (8, 10))


def test_the_schedule_shows_no_weekend_as_a_wait(tmp_path):
    """Approval takes Friday's last hour and Monday's first two."""
    work = {"time": 1, "uses": ["fitter"], "authorise": {"by": "foreman", "time": 3}}
    yard = {"model": "hoisting", "shift": "day", "managers": {"foreman": 1}, "resources": {"fitter": 1}}
    week = {"time_unit": "hour", "start": "fri 15:00", "shifts": {"day": {"days": "mon-fri", "hours": "08:00-16:00"}}}
    result = run_inline(tmp_path, week | {"until": 99, "federates": {"yard": yard | {"tasks": {"weld": work}}}})
    [chart] = SCHEDULE.charts(Recording(99, result.kpis, lambda name: iter(result.table(name)), {}))
    assert {cause: bars for cause, bars in chart.waits.items() if bars} == {"approval": [("weld", 64, 3, "weld")]}
