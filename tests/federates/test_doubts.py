"""Each setting without effect is warned of, really changes nothing, and is not warned of where it works."""

import pytest

import cotakt
from cotakt.examples import bundled
from cotakt.scenario import load
from tests.helpers import call, json_of, run_inline, spare_settings, write, write_scenario
from userfiles.yaml_files import parse_yaml

pytestmark = [spare_settings, pytest.mark.filterwarnings("ignore:.*exceeds the phases")]

BASES = {
    "chain": """
        period: 1
        members:
          planner: {role: planner}
          mill: {role: source, provides: {x: {lead_time: 1}}}
          store: {role: storage, provides: {x: {}}, stocks: {x: {initial: 20}}}
          shop: {role: consumer, demand: {x: {quantity: {sequence: [3, 9, 14]}}}}
    """,
    "factory": """
        buffers: {raw: {capacity: 3}}
        sources: {dock: {output: raw, type: a}}
        stations: {press: {input: raw, time: 2}}
    """,
    "activities": """
        resources: {crew: {count: 1}}
        orders: {job: {network: n, at: [1, 2, 3]}}
        networks: {n: {tasks: {a: {time: 2, uses: crew}, b: {time: 1}}}}
    """,
    "hoisting": """
        cranes: {jib: {max_load: 100, count: 2}}
        hoists: {usual: {stages: {lift: {time: 2, crane: true}, weld: {time: 1}}}}
        blocks: {keel: {weight: 50}}
    """,
    "warehouse": """
        doors: {front: {}}
        racks: {main: {aisles: 1, bays: 20}}
        goods: {tea: {per_pallet: 5}}
        trucks: {van: {at: [1, 2, 3], pallets: 2}}
        orders: {shop: {every: 4}}
        steps: {unload: {time: 3}}
    """,
}
LEVELS = "members.store.stocks.x.replenishment_level: 10, members.store.stocks.x.volume_level: 30"
WATCHED = f"members.mill.control: stock, {LEVELS}"
VAN = "members.van: {role: deliverer, time: 0}"
TAKER = "/federates.f: {model: factory, stations: {s: {input: out, time: 1}}}"
FED = f"/buffers.out: {{from: store, to: f, capacity: 4}}, {TAKER}"
DAY = "/shifts.day: {hours: 00:00-00:09}"
SECOND = "buffers.more: {capacity: 3}, sources.gate: {output: more, type: b}"
FLEET = (
    "stations.press.input: far, buffers.far: {capacity: 3}, fleets.cart.routes.r: {input: raw, output: far, time: 1}"
)
CHOICE = "networks.n.tasks.c.choose"
ACTOR = "resources.crew.serves: tray, networks.n.tasks.b.queue_in: tray"
NO_HOISTS = "hoists: null, tasks.lift: {time: 2, crane: true, block: keel}"

# The setting; what it is added to; words of its warning; and the change that makes it work.
CASES = {
    "chain": [
        (LEVELS, "", 'Give "mill" "control: stock"', "members.mill.control: stock"),
        (
            "members.store.stocks.x.safety_stock: 9",
            WATCHED,
            '"mill" is stock-driven',
            "members.mill.control: null, members.store.stocks.x: {safety_stock: 9}",
        ),
        ("members.mill.phases: 3", WATCHED, "only a schedule", "members.mill.control: null, members.store.stocks.x: 5"),
        ("members.mill.review: 3", "", "watches no stock", WATCHED),
        ("members.store.control: stock", "", 'give it to "mill"', "strategy: make to order"),
        ("members.store.phases: 2", "", "replenishes none", None),
        ("members.mill.machines: 3", "", '"time" on a machine', "members.mill.provides.x: {time: 0.01}"),
        ("members.mill.costs.order: 5", "", "a source gets none", None),
        ("members.store.provides.x.lot: 7", "", "only rounds", None),
        ("members.mill.stocks.x.from: store", "members.mill.stocks.x.initial: 0", 'makes "x" itself', None),
        (
            "members.mill.stocks.x.safety_stock: 9",
            "strategy: make to order, members.store: null",
            "to order",
            "strategy: null",
        ),
        ("members.mill.provides.y: {}", "", 'nobody takes "y"', "members.shop.demand.y: 1"),
        ("members.mine: {role: source, provides: y}", "", "nobody takes anything", "members.shop.demand.y: 1"),
        (
            VAN,
            "members.mill.deliverer: none, members.store.deliverer: none",
            "nothing to carry",
            "members.mill.deliverer: van",
        ),
        ("members.van.routes.mill: 5", VAN, 'nothing to "mill"', "members.van.routes: {shop: 5}"),
        ("members.planner.forecast.window: 2", "", "moving_average", "members.planner.forecast.method: moving average"),
        (
            "members.planner.forecast.alpha: 1",
            "members.planner.forecast.method: moving average",
            "exponential",
            "members.planner.forecast.method: null",
        ),
        ("members.planner.adjust: 0.5", "", "none is watched", WATCHED),
        ("members.shop.cancel_after: 1", "members.shop.unmet: lost", "lost at once", "members.shop.unmet: null"),
        (
            "strategy: make to stock",
            f"members.planner: null, {LEVELS}",
            "Add a planner",
            "members.planner.role: planner, members.store.stocks.x: 5",
        ),
        ("stock_costs: closing", "", '"holding"', "members.store.costs.holding: 1"),
        (
            "split: each",
            ", ".join(f"members.{name}.federate: one" for name in ("planner", "mill", "store", "shop")),
            '"federate"',
            "members.shop.federate: null",
        ),
        ("boms.x: y", "members.mill.provides.y: {}, members.shop.demand.y: 1", "a source needs no parts", None),
        (
            "members.store.provides.x.lead_time: 2",
            f"{WATCHED}, {FED}, members.shop: null, members.store.feeds.x: out",
            "leaves at once",
            "members.shop: {role: consumer, demand: {x: 1}}",
        ),
    ],
    "factory": [
        ("stations.press.setup.time: 5", "", "never changes", "sources.dock.type: [a, b]"),
        (
            "stations.press.time: 7",
            "stations.press.time: null, stations.press.times.a: 1",
            '"times" has',
            "sources.dock.type: [a, b]",
        ),
        ("stations.press.times.b: 1", "", 'no "b" comes', "sources.dock.type: [a, b]"),
        ("sources.dock.batch: 4", "", "whenever there is room", "sources.dock.every: 3"),
        (
            "shift: day",
            f"{DAY}, sources.dock.shift: day, stations.press.shift: day",
            "of its own",
            "sources.dock.shift: null",
        ),
        ("buffers.raw.priority: 2", "", "no rival", f"{SECOND}, stations.press.input: [raw, more]"),
        (
            "fleets.cart.routes.r.priority: 2",
            FLEET,
            "one route",
            f"{SECOND}, buffers.end: {{}}, stores.s.input: end, "
            f"fleets.cart.routes.q: {{input: more, output: end, time: 1}}",
        ),
        (
            "stores.shelf.capacity.b: 1",
            "stations: null, sources.dock.every: 1, stores.shelf.input: raw",
            'no "b" comes',
            "sources.dock.type: b",
        ),
        (DAY, "", "nothing works by", "shift: day"),
        ("/clock: exact", "", "your own functions", None),
    ],
    "activities": [
        ("resources.spare: 2", "", "no task needs", "networks.n.tasks.b.uses: spare"),
        ("resources.crew.members.spare.count: 2", "", "no task needs", "resources.crew.count: null"),
        ("resources.crew.rule: lifo", "", "process stores", ACTOR),
        ("resources.crew.serves: tray", "", "no task queues", ACTOR),
        ("resources.crew.type: a", "", "items of a buffer", None),
        (
            "resources.oil.shift: day",
            f"{DAY}, shift: day, resources.oil.stock: 9, networks.n.tasks.b.consumes: oil",
            "all hours",
            None,
        ),
        (
            "resources.oil.cost: 3",
            "resources.oil.stock: 9, networks.n.tasks.b.requires: oil",
            "no task consumes",
            "networks.n.tasks.b.consumes: oil",
        ),
        (
            "resources.crew.cost: 3",
            "resources.crew: {members: {ann: {}}}",
            "not the group",
            "resources.crew: {cost: 3}",
        ),
        (
            "resources.crew.shift: day",
            f"{DAY}, resources.crew: {{members: {{ann: {{shift: day}}}}}}",
            "no member",
            "resources.crew.members.ann: {}",
        ),
        ("shift: day", f"{DAY}, resources.crew.shift: day", "only for resources", "resources.crew.shift: null"),
        ("rule: edd", "", "nothing has a due date", "orders.job.due_in: 5"),
        (
            "rule: spt",
            "resources: null, networks.n.tasks.a.uses: null",
            "none has to queue",
            "resources.crew: 1, networks.n.tasks.a.uses: crew",
        ),
        ("networks.n.tasks.a.due: 1", "", "none of them is in force", "rule: lft"),
        ("networks.n.tasks.b.priority: 1", "", "never queues", "networks.n.tasks.b.uses: crew"),
        (
            f"{CHOICE}.x.quality: 2",
            f"{CHOICE}: {{x: {{probability: 0.5, time: 1}}, y: {{probability: 0.5}}}}",
            "drawn",
            f"{CHOICE}.x.probability: null, {CHOICE}.y: {{}}",
        ),
        (f"{CHOICE}.x.quality: 2", f"{CHOICE}.x.time: 1", "no other branch", f"{CHOICE}.y.time: 2"),
        (
            "networks.n.tasks.b.repeat.probability: 0.9",
            "networks.n.tasks.b.repeat.times: 1",
            "one pass",
            "networks.n.tasks.b.repeat.times: 2",
        ),
        (
            "boms.kit: oil",
            "resources.oil.stock: 9, networks.n.tasks.b.consumes: oil",
            "assembles",
            "resources.kit.stock: 0, networks.n.tasks.b.assembles: kit",
        ),
        ("networks.m.time: 1", "", "no order goes", "orders.m: {}"),
        ("orders.job.priority: 1", "", "all orders", "orders.other.network: n"),
        ("orders.job.start: 1", "", "before it", "orders.job.at: [0, 5]"),
        ("orders.job.limit: 5", "orders.job.at: null", "only 1 is", "orders.job.every: 1"),
        (
            "orders.job.shift: day",
            f"{DAY}, shift: day, orders.job.at: [1, 12]",
            "at any hour",
            "orders.job.at: null, orders.job.every: 1",
        ),
        (
            "orders.next.start: 9",
            "networks.n.signals: go, networks.m.time: 1, orders.next: {network: m, signal: go}",
            "their signal",
            "orders.next.signal: null",
        ),
        ("buffers.tray: {}", "", "fills it", "networks.n.produces: tray"),
        (
            "/buffers.out.priority: 1",
            f"/buffers.out: {{from: m, to: f}}, networks.n.produces: out, {TAKER}",
            "no rival",
            "/federates.f: {model: factory, buffers: {b: {capacity: 1}}, sources: {t: {output: b}}, "
            "stations: {s: {input: [out, b], time: 1}}}",
        ),
    ],
    "hoisting": [
        ("tandem: 0.8", "", "two cranes", "blocks.keel.weight: 150"),
        ("transporters.cart.max_load: 99", "", "no task needs", "hoists.usual.stages.weld.transporter: true"),
        ("spaces.quay: 99", "", "no task needs", "hoists.usual.space: quay, blocks.keel.area: 9"),
        ("managers.boss: 1", "", "no task needs", "hoists.usual.confirm: {by: boss, time: 1}"),
        ("hoists.other.time: 1", "", "no block is hoisted", "blocks.bow: {weight: 1, hoist: other}"),
        ("hoists.usual.stages.lift.in_order: true", "", "row of blocks", "blocks.keel.count: 2"),
        ("tasks.paint.in_order: true", "tasks.paint.time: 1", '"after"', None),
        ("tasks.paint.block: keel", "tasks.paint.time: 1", "does not wait", "tasks.paint.crane: true"),
        ("hoists.usual.stages.weld.priority: 1", "", "never queues", "hoists.usual.stages.weld.crane: true"),
        ("blocks.keel.area: 9", "", "takes ground", "hoists.usual.space: quay, spaces.quay: 99"),
        ("blocks.keel.type: a", "", '"from"', "buffers.b: {type: a, initial: 1}, blocks.keel.from: b"),
        ("blocks.hull.hoist: usual", "blocks.hull.parts.bow.weight: 1", "hands nothing down", "blocks.hull.weight: 5"),
        ("blocks.keel.priority: 1", NO_HOISTS, 'no "hoists"', "hoists.usual: {time: 1, crane: true}"),
        ("blocks.bow.weight: 1", NO_HOISTS, "no task names", "tasks.other: {time: 2, crane: true, block: bow}"),
        ("rule: edd", "", "nothing has a due date", "hoists.usual.due: 5"),
        ("shift: day", f"{DAY}, cranes.jib.shift: day", "only for resources", "cranes.jib.shift: null"),
    ],
    "warehouse": [
        ("steps.pick.time: 5", "orders: null", 'no "orders"', "orders.shop.every: 4"),
        ("steps.inspect.time: 5", "trucks: null, steps.unload: null", 'no "trucks"', "trucks.van: {at: 1, pallets: 1}"),
        (
            "steps.inspect.time: 5",
            "orders: null, goods: null, racks: null, trucks.van.pallets: null",
            "no pallets",
            "goods.tea.flow_through: true, trucks.van.pallets: 1",
        ),
        ("steps.put_away.time: 5", "racks: null, goods.tea.flow_through: true", 'no "racks"', None),
        ("steps.cross_dock.time: 5", "", "cross-docked", "cross_dock: true"),
        ("steps.unload.due: 5", "", "in force", None),
        ("cross_dock: true", "backlog: false", "backlog", "backlog: true"),
        ("backlog: false", "orders: null", 'no "orders"', "orders.shop.every: 4"),
        ("picking.mode: automated", "orders: null", 'no "orders"', "orders.shop.every: 4"),
        ("picking.wait: 5", "", "pick list is full", "picking.batch: 2"),
        ("orders.shop.wait: 5", "", "truck is full", "orders.shop.per_truck: 2"),
        ("trucks.van.wait: 5", "", '"buffer"', None),
        ("trucks.van.priority: -1", "", "door_rule", "door_rule: priority"),
        ("trucks.van.start: 1", "", "before it", "trucks.van.at: 0"),
        ("trucks.van.limit: 9", "", "only 3 are", "trucks.van.at: null, trucks.van.every: 1"),
        ("trucks.van.data.boxes: 2", "", "no step reads", "steps.unload.per: boxes"),
        ("door_rule: priority", "", "same priority", "trucks.van.priority: -1"),
        ("doors.back.for: outbound", "orders: null", "no truck can use", "orders.shop.every: 4"),
        ("doors.back.sources: vna", "", '"sources"', "doors.back.sources: van"),
        ("doors.back.types: cold", "", '"types"', "goods.ice: {type: cold, flow_through: true}"),
        ("crews.pickers: 2", "", "no task needs", "steps.pick.uses: pickers"),
        ("timers.bell: 5", "", "waits for it", "steps.pick.awaits: bell"),
        ("tolerance: 0.5", "", "replaced_by", "steps.unload.replaced_by.steps.lift.time: 4"),
        ("classes: {near: 0.5, far: 0.5}", "", "by class", "storage: class based"),
        ("goods.tea.class: A", "", "by class", "storage: class based"),
        (
            "goods.tea.share: 3",
            "orders: null, floor: 9, buffers.b: {type: tea, initial: 3}, trucks.van: {buffer: b}",
            "at random",
            "orders.shop.every: 4",
        ),
        ("other_goods.per_pallet: 3", "", "only listed", "orders.shop.goods: coffee"),
        ("other_goods.count: 3", "other_goods.stock: 1, orders.shop.goods: coffee", "unlisted", None),
        ("storage: nearest", "racks: null, goods.tea.flow_through: true", 'no "racks"', None),
        ("racks.cold: {aisles: 1, bays: 1, type: cold}", "", "no goods fit", "goods.ice.type: cold"),
        ("racks.main.size: 2", "", "have a size", "goods.tea.size: 1"),
        ("layout.lift: 1", "", "on the ground", "racks.main.levels: 2"),
        ("layout.aisle_pitch: 9", "", "one aisle", "racks.main.aisles: 2"),
        ("layout.walk: 1", "picking.mode: automated", "on foot", "picking.mode: null"),
    ],
}
OF_CAPACITY = ("utilisation", "productivity", "space.locations", "crew.utilisation")
"""Figures that count what stands idle, too."""


def scenario(model, *changes):
    """Each change is `a.b: value`, from the model's top, or with a slash from the scenario's. A null removes a key."""
    settings = parse_yaml(BASES[model], model).data
    whole = {"until": 20} | ({"chain": settings} if model == "chain" else {"federates": {"m": settings}})
    settings |= {} if model == "chain" else {"model": model}
    for path, value in (pair for text in changes for pair in parse_yaml(f"{{{text}}}", "").data.items()):
        *keys, last = path.removeprefix("/").split(".")
        inner = whole if path[0] == "/" else settings
        for key in keys:
            inner = inner.setdefault(key, {})
        inner[last] = value
        if value is None:
            del inner[last]
    return whole


@pytest.fixture
def doubts(tmp_path):
    return lambda *changes, **params: load(write_scenario(tmp_path, scenario(*changes)), params=params).doubts


@pytest.mark.parametrize(
    ("model", "setting", "given", "words", "remedy"),
    [pytest.param(model, *case, id=f"{model} {case[0][:40]}") for model, cases in CASES.items() for case in cases],
)
def test_a_setting_without_effect(tmp_path, doubts, model, setting, given, words, remedy):
    assert doubts(model, given) == []
    [doubt] = doubts(model, given, setting)
    assert words in doubt
    assert remedy is None or doubts(model, given, setting, remedy) == []

    def figures(*changes):
        kpis = cotakt.run(write_scenario(tmp_path, scenario(model, given, *changes)), mode="inline").kpis
        return {(of, key): value for of in kpis for key, value in kpis[of].items() if not key.startswith(OF_CAPACITY)}

    assert figures().items() <= figures(setting).items()


@pytest.mark.parametrize(
    ("changes", "member", "phases"),
    [
        ("members.mill.provides.x.lead_time: 5", "mill", 5),
        (
            "members.mill.provides.x: {lot: 30, time: 0.5, lead_time: 3}, "
            "members.van: {role: deliverer, vehicles: 9, time: 0, routes: {store: 1}}",
            "mill",
            5,
        ),
        ("members.store: null, members.mill.provides.x.lead_time: 4", "mill", 4),
        (
            "members.hub: {role: storage, provides: {x: {lead_time: 4}}}, "
            "members.store.stocks.x.from: hub, members.shop.demand.x.from: store",
            "hub",
            4,
        ),
    ],
)
def test_a_lead_time_that_exceeds_the_phases(tmp_path, doubts, changes, member, phases):
    steady = "/until: 60, /warmup: 30, members.shop.demand.x.quantity: 10, members.shop.due_in: 0.5"
    remedy = f"members.{member}.phases: {phases}"
    [doubt] = doubts("chain", changes)
    assert f"members.{member}.phases: " in doubt
    assert doubt.endswith(f'Write "phases: {phases}".')
    assert doubts("chain", changes, remedy) == []
    short, enough = (
        run_inline(tmp_path / str(len(more)), scenario("chain", changes, steady, more)) for more in ("", remedy)
    )
    assert short.kpis["chain"]["fill_rate"] < 0.5
    assert enough.kpis["chain"]["fill_rate"] == 1


def test_a_member_that_another_federate_plays(tmp_path, doubts):
    write(tmp_path / "own.py", "def shop(federate):\n    pass")
    [doubt] = doubts("chain", "members.shop.urgent: 0.5, /federates.shop.model: 'own:shop'")
    assert 'members.shop.urgent: this has no effect, as the federate "shop" plays' in doubt


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        ("chain", f"{LEVELS}, strategy: $p, /params.p: make to stock"),
        ("chain", f"{LEVELS}, members.mill.control: $p, /params.p: schedule"),
        ("warehouse", "picking: {wait: 5, batch: $p}, /params.p: 1"),
        ("activities", "resources.other: 1, networks.n.tasks.a.uses: [$p], /params.p: crew"),
        ("factory", f"{DAY}, /shifts.late.hours: 14:00-22:00, shift: $p, /params.p: day"),
    ],
)
def test_a_setting_may_be_meant_for_another_value_of_a_param(doubts, model, changes):
    assert doubts(model, changes) == []


def test_a_param_is_warned_of_where_it_cannot_work(doubts):
    [doubt] = doubts("chain", "members.mill.review: $p, /params.p: 2", p=3)
    assert doubt.endswith('The value is the one that you set for param "p".')


def test_a_shift_may_be_for_a_function_or_be_left_from_a_base(tmp_path, doubts):
    write(tmp_path / "own.py", "def own(federate):\n    pass")
    assert doubts("factory", DAY, "/federates.own.model: 'own:own'") == []
    write_scenario(tmp_path, scenario("factory", DAY, "shift: day"))
    assert load(write(tmp_path / "more.yaml", "extends: scenario.yaml\nfederates: {m: {shift: null}}")).doubts == []


def test_many_like_warnings_are_a_few(doubts):
    found = doubts("activities", *(f"resources.r{number}: 1" for number in range(200)), "rule: edd")
    assert len(found) == 4
    assert found[2].endswith("There are 197 more like this.")


def test_an_error_comes_alone(tmp_path):
    path = write_scenario(tmp_path, scenario("activities", "networks.n.tasks.a.uses: crwe"))
    [line] = call("check", path).stderr.splitlines()
    assert 'Did you mean "crew"' in line


def test_what_is_derived_from_stage_tables_is_not_warned_of(tmp_path, doubts):
    write(tmp_path / "s.csv", "Stage,Lead time,Demand\nore,2.5,\nsteel,1,10")
    write(tmp_path / "a.csv", "From,To\nore,steel")
    for strategy in ("make to stock", "ship to stock", "make to order"):
        assert doubts("chain", f"members: null, stages: s.csv, arcs: a.csv, strategy: {strategy}") == []


@pytest.mark.parametrize(
    ("name", "params"),
    [
        *((name, {}) for name in bundled()),
        *(("supply-chain", {"strategy": each, "split": "each"}) for each in ("make-to-order", "ship-to-stock")),
        ("distribution-centre", {"storage": "random", "batch": 1}),
        ("enterprise", {"stop": "1 week"}),
    ],
)
def test_no_example_is_warned_of(name, params):
    assert load(name, params=params).doubts == []


def test_nor_is_the_repeat_of_a_run_whose_params_are_gone(tmp_path):
    result = cotakt.run("supply-chain", params={"until": 2}, mode="inline", out=tmp_path / "run", report=False)
    assert load(result.folder).doubts == []


@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_check_tells_of_its_warnings(tmp_path):
    path = write_scenario(tmp_path, scenario("chain"))
    assert "Nothing is wrong." in call("check", path).stdout
    assert json_of(call("check", path, "--json"))["warnings"] == []
    write_scenario(tmp_path, scenario("chain", LEVELS, "/params.spare: 1"))
    done = call("check", path)
    assert (done.returncode, done.stderr.count("warning: ")) == (0, 2)
    assert "It can run, but has 2 warnings." in done.stdout
    warned = json_of(call("check", path, "--json"))["warnings"]
    assert [text.replace(str(path), path.name) for text in warned] == load(path).doubts
