"""Small models whose limit is plain to a reader, but which a glance at their shares of time would get wrong."""

from textwrap import dedent

import pytest

from cotakt.results.story import story
from tests.helpers import write

SHOP = """
    time_unit: hour
    until: 300
    federates:
      shop:
        model: activities
        orders: {job: {every: 1}}
"""
CHAIN = """
    time_unit: day
    until: 60
    chain:
      period: 1
"""
SITE = """
    time_unit: minute
    until: 2500
    federates:
      dc:
        model: warehouse
        doors: 1
        floor: 2
        racks: {main: {aisles: 1, bays: 5, levels: 1}}
        goods: {part: {per_pallet: 10, stock: 0}}
        trucks: {inbound: {every: 20, pallets: 1, goods: part}}
        steps: {unload: {time: 5}}
"""
OWN = """
    def lifting(federate, to, time):
        while True:
            with federate.resource("crane").request() as turn:
                yield turn
                yield federate.env.timeout(time)
            yield federate.outbox(to).put({})

    def with_a_tool_room(federate):
        federate.machine("tool_room").enter("busy")
        lathe = federate.machine("lathe")
        while True:
            item = yield federate.inbox("a").get()
            lathe.enter("busy")
            yield federate.env.timeout(1)
            yield federate.outbox("b").put(item)
            lathe.enter("starved")
"""
# Each has the limit, a change to the scenario that eases it, and the scenario.
CASES = {
    "a station that few orders need": (
        ("station", "press"),
        ("time: 30", "time: 15"),
        f"""{SHOP}
        resources: {{mill: 1, press: 1}}
        networks:
          job:
            choose:
              easy: {{probability: 85 %, time: 0.5, uses: mill}}
              hard: {{probability: 15 %, time: 30, uses: press}}
        """,
    ),
    "a stock that runs out late": (
        ("material", "steel"),
        ("stock: 250", "stock: 400"),
        f"""{SHOP}
        resources: {{mill: 1, steel: {{stock: 250}}}}
        networks: {{job: {{time: 0.5, uses: mill, consumes: {{steel: 1}}}}}}
        """,
    ),
    "a signal from a busy shop": (
        ("station", "saw"),
        ("time: 2", "time: 1.5"),
        f"""{SHOP}
        resources: {{saw: 1}}
        networks: {{job: {{time: 2, uses: saw, signals: cut}}}}
      other: {{model: activities, orders: {{pack: {{signal: cut}}}}, networks: {{pack: {{time: 0.5}}}}}}
        """,
    ),
    "a mill whose late orders are not yet due": (
        ("station", "mill"),
        ("time: 1 d", "time: 12 h"),
        f"""{CHAIN}
      strategy: make-to-order
      members:
        planner: {{role: planner}}
        mill: {{role: source, provides: {{part: {{lot: 1, time: 1 d}}}}}}
        shop: {{role: consumer, due_in: 10 weeks, demand: {{part: 2}}}}
        """,
    ),
    "a mill that loses a tenth of the sales": (
        ("station", "mill"),
        ("2.7 h", "2.4 h"),
        f"""{CHAIN}
      strategy: ship-to-stock
      members:
        mill: {{role: source, provides: {{part: {{lot: 1, time: 2.7 h}}}}}}
        store: {{role: storage, provides: part, stocks: {{part: {{replenishment_level: 20, volume_level: 30}}}}}}
        shop: {{role: consumer, unmet: lost, demand: {{part: 10}}}}
        """,
    ),
    "a full floor": (("buffer", "floor"), ("floor: 2", "floor: 200"), SITE),
    "a full floor that holds up the only door": (
        ("buffer", "floor"),
        ("floor: 2", "floor: 200"),
        f"{SITE}        orders: {{call_off: {{every: 100, quantity: 10}}}}",
    ),
    "a buffer between shifts that do not meet": (
        ("buffer", "a"),
        ("capacity: 10", "capacity: 20"),
        """
    time_unit: minute
    until: 14 d
    shifts: {early: {hours: 06:00-14:00}, late: {hours: 14:00-22:00}}
    buffers: {a: {from: f, to: f, capacity: 10}}
    federates:
      f:
        model: factory
        stations: {cut: {output: a, time: 12, shift: early}, weld: {input: a, time: 6, shift: late}}
        """,
    ),
    "a shared crane": (
        ("station", "crane"),
        ("capacity: 1,", "capacity: 2,"),
        """
    time_unit: minute
    until: 500
    resources: {crane: {capacity: 1, users: [u, v]}}
    buffers: {a: {from: u, to: g, capacity: 5}, b: {from: v, to: g, capacity: 5}}
    federates:
      u: {model: "lifts:lifting", settings: {to: a, time: 3}}
      v: {model: "lifts:lifting", settings: {to: b, time: 3}}
      g: {model: factory, stations: {pack: {input: [a, b], time: 1}}}
        """,
    ),
    "a station before a function whose tool room never rests": (
        ("station", "saw"),
        ("time: 3", "time: 2"),
        """
    time_unit: minute
    until: 500
    buffers: {a: {from: f, to: u, capacity: 5}, b: {from: u, to: g, capacity: 5}}
    federates:
      f: {model: factory, stations: {saw: {output: a, time: 3}}}
      u: {model: "lifts:with_a_tool_room"}
      g: {model: factory, stations: {pack: {input: b, time: 1}}}
        """,
    ),
}


@pytest.mark.parametrize(("limit", "change", "text"), CASES.values(), ids=CASES)
def test_easing_the_named_limit_delivers_more(run, tmp_path, limit, change, text):
    write(tmp_path / "lifts.py", OWN)
    result, eased = run(dedent(text)), run(dedent(text).replace(*change))
    assert {(each.limit.kind, each.limit.name) for each in result.deliveries} == {limit}
    assert eased.deliveries[0].count > result.deliveries[0].count


def test_a_busy_mill_is_not_blamed_for_a_product_that_it_only_buys(run):
    result = run(f"""{CHAIN}
      strategy: ship-to-stock
      members:
        mill: {{role: source, provides: {{made: {{lot: 1, time: 2.3 h}}, bought: {{lead_time: 10}}}}}}
        store:
          role: storage
          provides: [made, bought]
          stocks:
            made: {{initial: 60, replenishment_level: 50, volume_level: 60}}
            bought: {{initial: 20, replenishment_level: 10, volume_level: 20}}
        shop: {{role: consumer, unmet: lost, demand: {{made: 10, bought: 10}}}}
    """)
    assert {each.name: each.limit.kind for each in result.deliveries} == {"made": "demand", "bought": "material"}


@pytest.mark.parametrize("bolts", [400, 850])
def test_a_station_that_ran_out_of_work_would_have_made_no_more(run, bolts):
    result = run(f"""
        time_unit: minute
        until: 1000
        federates:
          f:
            model: factory
            buffers: {{a: {{capacity: 2}}}}
            stores: {{shelf: {{output: a, initial: {{bolt: {bolts}}}}}}}
            stations: {{saw: {{input: a, time: 1}}}}
    """)
    assert (result.deliveries[0].finished_at, story(result)[-1].text[-17:]) == (bolts, "but made no more.")


def test_a_line_that_has_delivered_nothing_says_so(run):
    result = run("""
        time_unit: minute
        until: 100
        federates:
          f:
            model: factory
            buffers: {a: {capacity: 5}}
            stations: {m: {output: a, time: 1}, n: {input: a, time: 200}}
    """)
    assert [line.text for line in story(result)] == ["0 items.", "n in f, busy for 99% of the time."]


def test_an_unfinished_project_is_not_said_to_have_nothing_late(run):
    tasks = "{a: {time: 4, due: 10}, b: {time: 300, after: a, due: 30}}"
    result = run(f"time_unit: hour\nuntil: 20\nfederates: {{yard: {{model: hoisting, tasks: {tasks}}}}}")
    assert story(result)[1].text == "yard had not finished after 20 h."
