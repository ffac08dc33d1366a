"""One accounting of time. Each value is worked out in its comment."""

import math

import pytest

import cotakt
from tests.helpers import as_campaign, call, rows, spare_settings, write

DOOR_AND_PRESS = """
    time_unit: minute
    until: 2000
    warmup: 200
    buffers: {out: {from: dc, to: plant, type: part, capacity: 2}}
    federates:
      dc:
        model: warehouse
        doors: 1
        racks: {main: {aisles: 2, bays: 10}}
        goods: {part: {per_pallet: 100, stock: 1000}}
        orders: {o: {every: 20, quantity: 5, to: out}}
        steps: {load: {time: 1}}
      plant:
        model: factory
        stations: {press: {input: out, time: 10}}
"""
DAY = """
    time_unit: hour
    start: mon 08:00
    shifts: {day: {days: mon-fri, hours: [08:00-12:00, 12:30-16:30]}}
"""


def shares(result, federate, station):
    return {state: round(share, 6) for state, share in result.shares_of_shifts(federate, station).items() if share}


def test_a_door_that_waits_for_room_is_blocked(run):
    result = run(DOOR_AND_PRESS)
    # A truck's five parts take the press 50 minutes, and loading takes one.
    assert shares(result, "dc", "doors") == {"busy": 0.02, "blocked": 0.98}
    assert (result.kpis["dc"]["doors.utilisation"], result.bottleneck) == (1, ("plant", "press", 1))


def test_a_door_whose_truck_waits_for_a_crew_is_starved_and_one_that_waits_for_the_floor_is_blocked(run):
    result = run("""
        time_unit: minute
        until: 40
        federates:
          dc:
            model: warehouse
            doors: 2
            floor: 1
            crews: {dockers: 1}
            racks: {main: {aisles: 1, bays: 4}}
            goods: {part: {per_pallet: 1}}
            trucks: {t: {at: [0, 0], pallets: 1}}
            steps: {unload: {time: 10, uses: dockers}, inspect: {time: 30}}
    """)
    # Of 80 door minutes: two unloadings of 10; the second waits 10 for the crew, and then 20 for the floor.
    assert shares(result, "dc", "doors") == {"busy": 0.25, "blocked": 0.25, "starved": 0.5}
    assert result.kpis["dc"]["doors.utilisation"] == 50 / 80


def test_a_crew_that_waits_to_store_is_blocked_and_one_that_is_held_for_other_work_is_starved(run):
    result = run("""
        time_unit: minute
        until: 40
        buffers: {b: {from: shop, to: plant, capacity: 1}}
        federates:
          shop:
            model: activities
            resources: {crew: 1, jig: 1}
            orders: {n: {every: 1}}
            networks: {n: {uses: jig, steps: {a: {time: 1, uses: crew, produces: b}, b: {after: {task: a, lag: 2}}}}}
          plant: {model: factory, stations: {press: {input: b, time: 10}}}
    """)
    # Parts are ready at 1, 4, 7, 14, 24 and 34. The third is stored at 11, and the later ones 7 minutes late too.
    assert shares(result, "shop", "crew") == {"busy": 6 / 40, "blocked": (4 + 7 + 7 + 6) / 40, "starved": 10 / 40}
    assert shares(result, "shop", "jig") == shares(result, "shop", "crew")


def test_a_resource_that_waits_for_anothers_shift_is_not_busy(run):
    result = run("""
        time_unit: hour
        until: 100
        shifts: {day: {hours: 00:00-08:00}, always: {hours: 00:00-24:00}}
        federates:
          shop:
            model: activities
            resources: {oven: {shift: always}, baker: {shift: day}}
            networks: {bake: {time: 12, uses: [oven, baker]}}
    """)
    # It is done at 28.
    assert result.shares_of_shifts("shop", "oven")["busy"] == 12 / 28
    assert result.shares_of_shifts("shop", "baker")["busy"] == 1


def test_a_member_of_a_chain_is_down_in_a_stop(run):
    result = run("""
        time_unit: day
        until: 20
        chain:
          period: 1
          strategy: make-to-order
          members:
            planner: {role: planner}
            mill: {role: source, provides: {part: {time: 0.1}}, stops: {at: 4.5, for: 5}}
            shop: {role: consumer, demand: {part: 2}}
    """)
    assert shares(result, "supply_chain", "mill") == {"busy": 0.2, "down": 0.25, "starved": 0.55}
    assert result.kpis["supply_chain"]["mill.utilisation"] == pytest.approx(0.2)


def test_nights_and_weekends_are_no_wait_for_a_resource(run):
    result = run(f"""{DAY}
    until: 400
    federates:
      yard:
        model: hoisting
        shift: day
        teams: {{gang: 1}}
        managers: {{foreman: 1}}
        tasks:
          first: {{time: 44, team: gang}}
          second: {{time: 1, team: gang, priority: 1}}
          third: {{time: 1, not_before: 102.5, authorise: {{by: foreman, time: 3}}}}
    """)
    figures, tasks = result.kpis["yard"], {row["task"]: row for row in rows(result, "tasks.csv")}
    assert (figures["waiting.team"], figures["waiting.approval"]) == (44, 3)
    # The second starts on Monday at 12:30. The third's approval goes from Friday 14:30 to Monday 09:00.
    assert [tasks["second"][key] for key in ("start", "waited_team", "waited_shift")] == ["172.5", "44", "128.5"]
    assert [tasks["third"][key] for key in ("start", "waited_approval", "waited_shift")] == ["169", "3", "63.5"]


def test_a_trucks_night_at_the_gate_is_no_wait_for_a_door(run):
    result = run(f"""{DAY}
    until: 30
    federates:
      dc: {{model: warehouse, shift: day, doors: 1, trucks: {{t: {{at: [20, 20]}}}}, steps: {{unload: {{time: 1}}}}}}
    """)
    assert (result.kpis["dc"]["truck_wait_mean"], result.kpis["dc"]["truck_wait_on_shift_mean"]) == (4.5, 0.5)


def test_people_see_shares_of_shift_time_and_programs_those_of_all_time(tmp_path):
    text = f"{DAY}    until: 168\n    federates: {{f: {{model: factory, shift: day, stations: {{saw: {{time: 1}}}}}}}}"
    printed = call("run", write(tmp_path / "s.yaml", text), "--mode", "inline", "--no-report", cwd=tmp_path).stdout
    assert ["saw", "f", "100.0", "0.0", "0.0", "0.0", "0.0"] in map(str.split, printed.splitlines())
    result = cotakt.load(tmp_path / "runs/s-001")
    assert result.kpis["f"]["saw.busy"] == result.stations["f"]["saw"]["busy"] == 40 / 168


def test_a_task_can_be_made_to_fit_within_a_shift(run):
    result = run(f"""{DAY}
    until: 400
    federates:
      yard:
        model: hoisting
        shift: day
        rule: fifo
        teams: {{gang: 1}}
        tasks:
          over_lunch: {{time: 6, team: gang, within_shift: true}}
          tomorrow: {{time: 3, team: gang, within_shift: true}}
          short: {{time: 2, team: gang, within_shift: true}}
          on_monday: {{time: 5, team: gang, within_shift: true, not_before: 100}}
          too_long: {{time: 9, team: gang, within_shift: true, not_before: 200}}
    """)
    assert {row["task"]: (row["start"], row["finish"]) for row in rows(result, "tasks.csv")} == {
        "over_lunch": ("0", "6.5"),
        "short": ("6.5", "8.5"),
        "tomorrow": ("24", "27"),
        "on_monday": ("168", "173.5"),
        "too_long": ("200", "240.5"),
    }
    [warning] = result.warnings
    assert 'longer than any, and ran on in the next: "too_long"' in warning


def test_what_cannot_fit_within_a_shift_is_told(run):
    yard = "time_unit: hour\nuntil: 9\nfederates: {y: {model: hoisting, teams: {gang: 1}, tasks: {t: {%s}}}}"
    with pytest.raises(cotakt.InputError, match="Move it to those tasks"):
        run(yard % "within_shift: true, stages: {a: {time: 1, team: gang}}")
    with pytest.raises(cotakt.InputError, match="uses no resource"):
        run(yard % "within_shift: true, time: 1")
    with pytest.warns(cotakt.InputWarning, match="nothing that the task uses has a shift"):
        run(yard % "within_shift: true, time: 1, team: gang")


@pytest.mark.parametrize("example", ["shipyard", as_campaign("enterprise")])
def test_no_block_hangs_on_a_crane_overnight(tmp_path, example):
    result = cotakt.run(example, mode="inline", out=tmp_path, report=False)
    day = {"day": 1, "second": 86400}[result.time_unit]
    lifts = [row for row in rows(result, "tasks.csv") if row["task"].endswith("/lift")]
    assert len(lifts) == result.kpis["yard"]["completed"]
    # Time 0 is the start of a shift.
    days = [[math.floor(float(row[key]) / day + 1e-5) for key in ("start", "finish")] for row in lifts]
    assert ([each for each in days if each[0] != each[1]], result.warnings) == ([], [])


def test_the_critical_path_is_on_the_calendar_of_the_makespan(run):
    figures = run(f"""{DAY}
    until: 900
    federates:
      yard:
        model: hoisting
        shift: day
        teams: {{gang: 9}}
        tasks:
          weld: {{time: 37, team: gang}}
          lift: {{time: 4, team: gang, after: weld, within_shift: true}}
          dry: {{time: 30, after: lift}}
          paint: {{time: 2, team: gang, after: {{task: dry, lag: 1}}}}
    """).kpis["yard"]
    # The lift waits for Monday, the paint is dry on Tuesday at 18:00, and the last task is done on Wednesday at 10:00.
    assert (figures["critical_path"], figures["makespan"]) == (218, 218)
    assert figures["critical_path_without_shifts"] == 74


@pytest.mark.parametrize("rule", ["lft", "lst"])
@pytest.mark.parametrize(
    "tasks",
    [
        "{relaxed: {time: 4, team: gang, due: 100}, urgent: {time: 4, team: gang, due: 5}}",
        "{undated: {time: 4, team: gang}, urgent: {time: 4, team: gang, due: 5}}",
        "{relaxed: {time: 4, team: gang, due: 50}, urgent: {time: 4, team: gang}, z: {time: 1, after: urgent, due: 6}}",
        "{undated: {time: 4, team: gang}, more: {time: 9, after: undated}, urgent: {time: 4, team: gang, due: 7}}",
    ],
)
def test_the_latest_finish_goes_by_due_dates(run, rule, tasks):
    yard = f"{{model: hoisting, rule: {rule}, teams: {{gang: 1}}, tasks: {tasks}}}"
    result = run(f"time_unit: hour\nuntil: 300\nfederates: {{yard: {yard}}}")
    assert (rows(result, "tasks.csv", task="urgent")[0]["start"], result.kpis["yard"]["late_milestones"]) == ("0", 0)


def test_a_due_date_that_cannot_be_missed_costs_no_time(run):
    tasks = "{easy: {time: 4, team: gang, due: 200}, first: {time: 4, team: gang}, then: {time: 9, after: first}}"
    result = run(
        f"time_unit: hour\nuntil: 300\nfederates: {{y: {{model: hoisting, teams: {{gang: 1}}, tasks: {tasks}}}}}"
    )
    assert result.kpis["y"]["makespan"] == 13


def test_due_dates_and_durations_are_compared_in_working_time(run):
    result = run(f"""{DAY}
    until: 400
    federates:
      yard:
        model: hoisting
        shift: day
        teams: {{gang: 1, painters: 1}}
        tasks:
          by_tuesday: {{time: 8, team: gang, due: 33}}
          prepare: {{time: 2, team: gang}}
          by_friday: {{time: 37, team: painters, after: prepare, due: 104.5}}
    """)
    # By the calendar, preparing could wait until hour 67.5. In working time it has one hour to spare.
    assert result.kpis["yard"]["late_milestones"] == 0


def test_an_order_with_a_due_date_goes_before_one_with_none(run):
    figures = run("""
        time_unit: hour
        until: 50
        federates:
          shop:
            model: activities
            rule: lft
            resources: {mill: 1}
            orders: {stock: {at: [0, 0]}, customer: {at: 0, due_in: 5}}
            networks: {job: {time: 4, uses: mill}}
    """).kpis["shop"]
    assert (figures["on_time"], figures["lead_time.customer"], figures["lead_time.stock"]) == (1, 4, 10)


@pytest.mark.parametrize(
    "yard",
    [
        # Only the teams have shifts.
        """teams: {gang: {count: 1, shift: day}, painters: {count: 1, shift: day}}
        tasks:
          other: {time: 8, team: gang, due: 32.5}
          prepare: {time: 8, team: gang}
          paint: {time: 24, team: painters, after: prepare, due: 80.5}""",
        # Curing goes on through the nights.
        """shift: day
        teams: {gang: 1}
        tasks:
          other: {time: 8, team: gang, due: 8.5}
          prepare: {time: 8, team: gang}
          cure: {time: 48, after: prepare, due: 104.5}""",
    ],
)
def test_each_task_is_counted_back_from_a_due_date_on_its_own_calendar(run, yard):
    result = run(f"{DAY}\n    until: 400\n    federates:\n      yard:\n        model: hoisting\n        {yard}\n")
    assert result.kpis["yard"]["late_milestones"] == 0


@spare_settings
@pytest.mark.parametrize(
    ("yard", "length"),
    [
        (
            """teams: {early: {count: 1, shift: day}, late: {count: 1, shift: night}}
        tasks: {weld: {time: 40, uses: {any: [early, late]}}}""",
            104,  # Five days, on the first of the two.
        ),
        (
            """shift: day
        teams: {gang: 2}
        tasks:
          weld: {time: 24, team: gang}
          grind: {time: 7, team: gang, after: weld}
          paint: {time: 5, team: gang, after: {task: grind, type: finish-finish, lag: 16}}""",
            95,  # Grinding ends on Thursday at 15:00, and painting 16 hours later.
        ),
    ],
)
def test_the_critical_path_is_the_makespan_where_nothing_waits_for_a_resource(run, yard, length):
    figures = run(f"""
    time_unit: hour
    until: 500
    start: 2027-01-04 08:00
    shifts: {{day: {{days: mon-fri, hours: 08:00-16:00}}, night: {{days: mon-fri, hours: 22:00-06:00}}}}
    federates:
      yard:
        model: hoisting
        {yard}
    """).kpis["yard"]
    assert (figures["critical_path"], figures["makespan"]) == (length, length)
