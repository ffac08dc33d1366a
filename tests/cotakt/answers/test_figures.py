"""Figures that belong together, on cases that can be worked out on paper."""

import pytest

import cotakt
from cotakt.results.cards import cards
from cotakt.results.link_tables import link_tables
from tests.helpers import as_campaign, rows, spare_settings, write_scenario

PIPELINE = """
    time_unit: day
    until: 60
    warmup: 20
    chain:
      period: 1 d
      split: each
      members:
        mill: {role: source, provides: {part: {lead_time: 5 d}}}
        ship: {role: deliverer, vehicles: 30, time: 10 d}
        store:
          role: storage
          deliverer: none
          provides: part
          stocks: {part: {initial: 160, replenishment_level: 159, volume_level: 160}}
        c: {role: consumer, demand: {part: 10}}
"""


def printed(result, federate):
    return [(line.title, [str(entry) for entry in line.entries]) for line in cards(result)[federate]]


def test_time_inside_is_the_federates_own_and_time_since_release_stands_apart(run):
    result = run("""
        time_unit: minute
        until: 2000
        warmup: 300
        buffers: {b: {from: up, to: down}}
        federates:
          up:
            model: factory
            buffers: {q: {}}
            sources: {s: {output: q, every: 2}}
            stations: {oven: {input: q, output: b, time: 100, machines: 60}}
          down: {model: factory, stations: {pack: {input: b, time: 1}}}
    """)
    assert printed(result, "down") == [
        ("", ["throughput 0.5/min", "work in process 0.5", "time inside 60 s"]),
        ("", ["time since first release 101 min"]),
    ]
    assert (result.kpis["up"]["time_inside"], result.kpis["down"]["lead_time"], result.warnings) == (100, 101, [])


def test_time_inside_is_what_each_product_spends_there(run):
    result = run("""
        time_unit: minute
        until: 6000
        buffers: {b: {from: up, to: shop}}
        federates:
          up: {model: factory, sources: {s: {output: b, every: {exponential: 3}, mix: {road: 30 %, city: 70 %}}}}
          shop:
            model: factory
            buffers: {q: {}}
            stations:
              weld: {input: b, output: q, times: {road: 2, city: 1}}
              paint: {input: q, times: {road: {exponential: 4}, city: 1}}
    """)
    entered = {row["item"]: float(row["time"]) for row in rows(result, source="weld", event="start")}
    for product in ("road", "city"):
        done = rows(result, source="paint", event="depart", type=product)
        mean = sum(float(row["time"]) - entered[row["item"]] for row in done) / len(done)
        assert result.kpis["shop"][f"time_inside.{product}"] == pytest.approx(mean, rel=0.005)
        assert result.kpis["shop"][f"throughput.{product}"] == len(done) / 6000
    assert [title for title, _ in printed(result, "shop")] == ["city", "road", "time since first release"]


def test_bought_parts_are_stock_and_an_assembly_takes_as_long_as_its_slowest_part(run):
    figures = run("""
        time_unit: minute
        until: 1100
        warmup: 100
        federates:
          f:
            model: factory
            buffers: {raw: {type: blank}, cast: {type: blank}, frames: {type: frame}, wheels: {type: wheel},
                      bolts: {type: bolt, capacity: 4}}
            sources: {blanks: {output: raw, every: 10}, rims: {output: cast, every: 10, batch: 2}}
            stations:
              weld: {input: raw, output: frames, time: 8, makes: frame}
              spoke: {input: cast, output: wheels, time: 8, makes: wheel, machines: 2}
              fit: {input: [frames, wheels, bolts], parts: {frame: 1, wheel: 2, bolt: 1}, makes: bike, time: 5}
            stores:
              shelf:
                output: bolts
                initial: {bolt: 100}
                purchased: {bolt: {reorder_at: 99, quantity: 1, lead_time: 0}}
    """).kpis["f"]
    assert (figures["throughput"], figures["stock.bolt"]) == (0.1, 104)
    assert (figures["time_inside"], figures["work_in_process"]) == pytest.approx((13, 1.3))
    # The released figure counts all that it holds.
    assert figures["wip"] == pytest.approx(104 + 3 * 0.8 + 0.5)


def test_what_goes_into_a_store_for_good_has_been_made(run):
    figures = run("""
        time_unit: minute
        until: 1000.5
        federates:
          f:
            model: factory
            buffers: {a: {capacity: 2, type: bolt}}
            stores: {shelf: {input: a}}
            stations: {saw: {output: a, time: 1}}
    """).kpis["f"]
    three = [figures[f"{name}.bolt"] for name in ("throughput", "work_in_process", "time_inside")]
    assert three == pytest.approx([1, 1, 1], rel=1e-3)


def test_a_shop_that_finished_early_is_shown_up_to_then(run):
    result = run("""
        time_unit: hour
        until: 1000
        federates:
          f:
            model: factory
            buffers: {q: {type: block, capacity: 1}}
            sources: {s: {output: q, limit: 10}}
            stations: {saw: {input: q, time: 2}}
    """)
    figures = result.kpis["f"]
    assert (result.worked_until, result.shares_of_shifts("f", "saw")["busy"]) == ({"f": 20}, 1)
    assert (figures["throughput.block"], figures["work_in_process.block"]) == pytest.approx((0.5, 1.9))
    assert (figures["throughput"], figures["saw.busy"]) == (0.01, 0.02)


def test_orders_that_are_overdue_and_unfinished_are_not_on_time(run):
    figures = run("""
        time_unit: hour
        until: 400.25
        federates:
          shop:
            model: activities
            rule: lifo
            resources: {mill: 1}
            orders: {job: {every: 0.5, due_in: 5}}
            networks: {job: {time: 1, uses: mill}}
    """).kpis["shop"]
    assert (figures["on_time"], figures["lead_time"]) == (400 / (400 + 395), 1)
    assert figures["time_inside"] * figures["throughput"] == pytest.approx(figures["wip"])


def test_nor_are_a_providers(run):
    figures = run("""
        time_unit: day
        until: 20.5
        chain:
          period: 1
          strategy: make-to-order
          members:
            planner: {role: planner}
            mill: {role: source, provides: {part: {time: 0.1}}, stops: {at: 9.5, for: 99}}
            shop: {role: consumer, demand: {part: 1}}
    """).kpis["supply_chain"]
    assert figures["mill.on_time"] == figures["shop.on_time"] == 10 / 20


def test_a_chains_stock_is_all_that_is_in_it(run):
    result = run(PIPELINE)
    chain = result.kpis["chain"]
    assert [chain[f"stock{place}"] for place in ("", ".on_hand", ".in_work", ".in_transit")] == [160, 10, 50, 100]
    assert chain["turnover"] == 10 / 160


def test_goods_in_a_buffers_delay_are_in_transit(run):
    chain = run(PIPELINE.replace("split: each", "delay: 0.1").replace("160", "200").replace("159", "199")).kpis["chain"]
    # Two ways to the store and one from it take 0.1 days each.
    assert chain["stock.in_transit"] == pytest.approx(10 * 10.3)


def test_what_has_no_meaning_for_a_member_is_left_out(run):
    result = run(PIPELINE)
    assert {"fill_rate", "turnover"} & result.kpis["mill"].keys() == set()
    assert printed(result, "mill") == [("", ["lead time 5 d", "on order 50"])]
    assert result.kpis["store"]["fill_rate"] == 1


def test_consignments_have_a_table_of_their_own(run):
    [table] = link_tables(run(PIPELINE))
    assert (table.numbers, table.rows[0]) == (["consignments", "units"], ["store to c", "60", "600"])


def chain_of(members, **rest):
    members = {"planner": {"role": "planner"}} | members
    return {"time_unit": "day", "until": 400, "warmup": 20, "chain": {"period": 1, "members": members} | rest}


def test_turnover_counts_a_part_once_whatever_it_is_built_into(tmp_path):
    members = {
        "mill": {"role": "source", "provides": {"leg": {"lead_time": 1}}},
        "joinery": {"role": "supplier", "provides": {"stool": {"lead_time": 1}}},
        "shop": {"role": "consumer", "demand": {"stool": 10}, "due_in": 5},
    }
    scenario = chain_of(members, strategy="make-to-order", boms={"stool": {"leg": 3}})
    chain = cotakt.run(write_scenario(tmp_path, scenario), mode="inline").kpis["chain"]
    # A leg is a day in the mill and a day in a stool.
    assert (chain["stock_of.leg"], chain["stock_of.stool"], chain["turnover"]) == pytest.approx((30, 10, 1 / 2))


@pytest.mark.parametrize("split", ["one", as_campaign("each")])
def test_orders_that_pass_through_unchanged_have_a_bullwhip_of_one(tmp_path, split):
    members = {f"source_{name}": {"role": "source", "provides": name} for name in "abcd"}
    members["shop"] = {"role": "consumer", "demand": {name: {"poisson": 5 * ord(name) - 480} for name in "abcd"}}
    members["kiosk"] = {"role": "consumer", "demand": {"a": {"poisson": 3}}}
    scenario = chain_of(members, strategy="make-to-order", split=split)
    chain = cotakt.run(write_scenario(tmp_path, scenario), mode="inline").kpis["chain"]
    assert [value for name, value in chain.items() if "bullwhip" in name] == pytest.approx([1] * 5)


def ordering_every_other_day(demand):
    stock = {"initial": 100, "replenishment_level": 60, "volume_level": 100}
    return {
        "mill": {"role": "source", "provides": "leg", "control": "stock", "review": 2},
        "store": {"role": "storage", "provides": "leg", "stocks": {"leg": stock | {"replenishment_level": 99}}},
        "shop": {"role": "consumer", "demand": {"leg": {"quantity": demand, "start": 0.5}}},
    }


@spare_settings
def test_bullwhip_is_the_variance_that_batching_adds_and_is_left_out_where_demand_hardly_varies(tmp_path):
    def bullwhip(demand):
        scenario = chain_of(ordering_every_other_day(demand))
        del scenario["chain"]["members"]["planner"]
        return cotakt.run(write_scenario(tmp_path, scenario), mode="inline").kpis["chain"].get("bullwhip")

    # 5 and 15 have a variance of 25, and 20 and 0 one of 100.
    assert bullwhip({"sequence": [5, 15]}) == pytest.approx(4)
    assert bullwhip({"sequence": [20] * 49 + [21]}) is None


@pytest.mark.campaign
@pytest.mark.parametrize("number", ["01", "02"])
@pytest.mark.filterwarnings("ignore:.*these are not read")
def test_a_public_chain_has_no_absurd_bullwhip(tmp_path, corpus, number):
    files = {key: str(corpus / f"willems/chain{number}_{key}.csv") for key in ("stages", "arcs")}
    scenario = {"time_unit": "day", "until": 300, "warmup": 100, "chain": {"period": 1} | files}
    chain = cotakt.run(write_scenario(tmp_path, scenario), mode="inline").kpis["chain"]
    assert max((value for name, value in chain.items() if "bullwhip" in name), default=0) < 1000


@pytest.mark.parametrize(
    ("example", "until"),
    [
        ("motor-factory", "2 h"),
        ("gear-box", "9 weeks"),
        ("supply-chain", 9),
        ("shipyard", 30),
        ("own-model", 60),
        as_campaign("distribution-centre", "1 d"),
        as_campaign("enterprise", "2 d"),
    ],
)
def test_every_figure_has_a_meaning_and_each_line_obeys_littles_law(example, until):
    result = cotakt.run(example, params={"until": until}, mode="inline")
    for federate, figures in result.kpis.items():
        assert [name for name in figures if not result.legend.figure(federate, name).meaning] == []
        for name in (name for name in figures if name.startswith("time_inside")):
            ending = name.removeprefix("time_inside")
            work = figures.get(f"work_in_process{ending}") or figures[f"wip{ending}"]
            assert figures[f"throughput{ending}"] * figures[name] == pytest.approx(work)
