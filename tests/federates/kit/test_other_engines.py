"""The examples of the guide, against the unsplit models in salabim and in Ciw; and the rules of `drive`."""

import math
import random
import sys

import ciw
import pytest
import salabim as sim
import simpy

import cotakt
from cotakt.scenario.global_random import callers_random_kept
from tests.helpers import ROOT, as_campaign, call, rows, run_inline, write
from tests.test_docs import files

MODES = ["inline", as_campaign("processes")]
UNTIL = 480


@pytest.fixture
def guide(tmp_path):
    for name, text in files((ROOT / "docs/guides/other-engines.md").read_text("utf-8")).items():
        write(tmp_path / name, text)
    with callers_random_kept():
        yield tmp_path


def run_example(scenario, mode):
    """When each part was packed and how long it had taken; and the figures."""
    result = cotakt.run(scenario, mode=mode, out=scenario.parent / "out", report=False)
    assert list(result.warnings) == []
    return [(float(row["time"]), float(row["value"])) for row in rows(result, "series.csv")], result.kpis


def whole_in_salabim():
    env = sim.Environment(random_seed=7)
    blanks, finished, packed = sim.Store(capacity=4), sim.Store(capacity=1), []
    strokes, boxes = random.Random(1), random.Random(2)

    class Press(sim.Component):
        def process(self):
            while True:
                self.hold(strokes.expovariate(1 / 1.5))
                part = sim.Component()
                part.pressed = env.now()
                self.to_store(blanks, part, mode="blocked")
                self.set_mode("")

    class Oven(sim.Component):
        def process(self):
            while True:
                part = self.from_store(blanks)
                self.hold(sim.Uniform(1.0, 1.6), mode="baking")
                self.to_store(finished, part, mode="blocked")
                self.set_mode("")

    class Packer(sim.Component):
        def process(self):
            while True:
                part = self.from_store(finished)
                self.hold(boxes.uniform(0.4, 2.0))
                packed.append((env.now(), env.now() - part.pressed))

    press, oven, _ = Press(), Oven(), Packer()
    env.run(till=UNTIL)
    assert min(each.mode.value_duration("blocked") for each in (press, oven)) > 1, "both stores are full at times"
    return packed, oven.mode.value_duration("baking")


def whole_in_ciw():
    ciw.seed(7)
    strokes, boxes = random.Random(1), random.Random(2)
    press = ciw.dists.Sequential([strokes.expovariate(1 / 1.5) for _ in range(1000)])
    packer = ciw.dists.Sequential([boxes.uniform(0.4, 2.0) for _ in range(1000)])
    network = ciw.create_network(
        arrival_distributions=[press, None, None],
        service_distributions=[ciw.dists.Exponential(0.55), ciw.dists.Uniform(0.5, 1.2), packer],
        number_of_servers=[2, 1, 1],
        routing=[[0.0, 1.0, 0.0], [0.2, 0.0, 0.8], [0.0, 0.0, 0.0]],
    )
    q = ciw.Simulation(network)
    q.simulate_until_max_time(UNTIL)
    visits = [customer.data_records for customer in q.nodes[-1].all_individuals]
    assert max(map(len, visits)) > 3, "some parts are sent back"
    packed = [(each[-1].exit_date, each[-1].exit_date - each[0].arrival_date) for each in visits]
    return packed, q.nodes[1].server_utilisation


@pytest.mark.parametrize("mode", MODES)
def test_the_salabim_example_equals_the_unsplit_model(guide, mode):
    packed, figures = run_example(guide / "paint.yaml", mode)
    assert len(packed) > 250
    assert (packed, figures["paint_shop"]["baking"]) == whole_in_salabim()


@pytest.mark.skipif(sys.version_info >= (3, 14), reason="Ciw copies an iterator, which Python no longer allows")
@pytest.mark.parametrize("mode", MODES)
def test_the_ciw_example_equals_the_unsplit_model(guide, mode):
    packed, figures = run_example(guide / "grinding.yaml", mode)
    assert len(packed) > 250
    assert (packed, figures["grinding_shop"]["utilisation"]) == whole_in_ciw()


@pytest.mark.campaign
@pytest.mark.parametrize("scenario", ["paint.yaml", "grinding.yaml"])
def test_compare_finds_the_examples_equal(guide, scenario):
    assert call("compare", scenario, cwd=guide).stdout.startswith("equal")


CRANE = """
    import random
    import salabim as sim
    from paint import wait

    def yard(federate):
        draws, crane, env = random.Random(1), federate.resource("crane"), federate.env
        while True:
            yield env.timeout(draws.random())
            with crane.request() as turn:
                yield turn
                yield env.timeout(draws.random())
            yield federate.outbox("sand").put(2)

    class Mixer(sim.Component):
        def process(self, federate):
            draws = random.Random(2)
            while True:
                wait(self, federate.inbox("sand").get(3))
                self.hold(draws.random())
                with federate.resource("crane").request() as turn:
                    wait(self, turn)
                    self.hold(draws.random())
                federate.series("poured", self.env.now())

    def site(federate):
        env = sim.Environment()
        Mixer(federate=federate)
        federate.drive(env.peek, lambda time: env.run(till=time))
"""


def test_a_salabim_component_shares_a_resource_and_a_container(guide):
    env, poured = simpy.Environment(), []
    crane, sand = simpy.Resource(env), simpy.Container(env, 4)

    def work(draws, is_mixer):
        while True:
            if is_mixer:
                yield sand.get(3)
            yield env.timeout(draws.random())
            with crane.request() as turn:
                yield turn
                yield env.timeout(draws.random())
            if is_mixer:
                poured.append(env.now)
            else:
                yield sand.put(2)

    env.process(work(random.Random(1), False))
    env.process(work(random.Random(2), True))
    env.run(60)
    write(guide / "crane.py", CRANE)
    scenario = {
        "params": {"until": 60},
        "buffers": {"sand": {"from": "yard", "to": "site", "kind": "container", "capacity": 4}},
        "resources": {"crane": {"capacity": 1, "users": ["yard", "site"]}},
        "federates": {name: {"model": f"crane:{name}"} for name in ("yard", "site")},
    }
    assert [float(row["value"]) for row in rows(run_inline(guide, scenario), "series.csv")] == poured
    assert len(poured) > 20


SHOPS = """
    import salabim as sim

    class Job(sim.Component):
        def process(self, done):
            self.hold(1)
            done.append(self.env.now())

    class Source(sim.Component):
        def process(self, done):
            while True:
                self.hold(sim.Exponential(2))
                Job(done=done)

    def build(seed):
        env, done = sim.Environment(random_seed=seed), []
        Source(done=done)
        return env, done

    def shop(federate, seed=None):
        env, done = build(seed)
        federate.drive(env.peek, lambda time: env.run(till=time))
        federate.figure("sum", lambda: sum(done))
"""


def run_two(folder, model, *settings, **options):
    federates = {name: {"model": model, "settings": each} for name, each in zip("ab", settings, strict=True)}
    return run_inline(folder, {"params": {"until": 40}, "federates": federates}, **options)


def test_two_salabim_federates_keep_apart_inline(guide):
    model = {}
    exec(write(guide / "shops.py", SHOPS).read_text(), model)
    result = run_two(guide, "shops:shop", {"seed": 1}, {"seed": 2})
    for name, seed in (("a", 1), ("b", 2)):
        env, done = model["build"](seed)
        env.run(till=40)
        assert result.kpis[name]["sum"] == sum(done) > 0
    assert list(result.warnings) == []


@pytest.mark.campaign
def test_salabims_default_seed_is_warned_of_and_the_empty_one_follows_the_scenario(guide):
    write(guide / "shops.py", SHOPS)
    assert "draw the same random numbers" in " ".join(run_two(guide, "shops:shop", {}, {}).warnings)
    results = [run_two(guide, "shops:shop", {"seed": ""}, {"seed": ""}, seed=seed, out=None) for seed in (1, 2)]
    assert len({result.kpis[name]["sum"] for result in results for name in "ab"}) == 4
    assert list(results[0].warnings) == []


def test_ciws_own_generator_is_warned_of_inline(guide):
    model = """
        import ciw

        def shop(federate, seed):
            ciw.seed(seed)
            yield federate.env.timeout(1)
            federate.figure("batch", ciw.dists.Poisson(5).sample())
    """
    write(guide / "batches.py", model)
    assert "ciw.rng" in " ".join(run_two(guide, "batches:shop", {"seed": 1}, {"seed": 2}).warnings)


CLOCKWORK = """
    def clockwork(federate, events, peek="events[0] if events else None", is_lazy=False, job=None):
        clock = [0]

        def advance(time):
            if events and events[0] <= time:
                clock[0] = events.pop(0)
            if not is_lazy:
                clock[0] = time

        federate.drive(lambda: eval(peek, {"events": events}), advance)
        federate.figure("clock", lambda: clock[0])
        federate.figure("left", lambda: len(events))
        if job:
            yield federate.env.timeout(5)
            events.append(clock[0] + job)
"""


def run_clockwork(folder, **settings):
    write(folder / "clockwork.py", CLOCKWORK)
    federates = {"a": {"model": "clockwork:clockwork", "settings": settings}}
    return run_inline(folder, {"params": {"until": 10}, "federates": federates}).kpis["a"]


@pytest.mark.parametrize(
    ("events", "clock", "left"), [([3, 3, 4], 10, 0), ([3, 11], 10, 1), ([3, 10], math.nextafter(10, 0), 1)]
)
def test_the_engines_clock_comes_to_the_end_without_an_event_there(tmp_path, events, clock, left):
    assert run_clockwork(tmp_path, events=events) == {"clock": clock, "left": left}


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        ({"events": [1], "is_lazy": True, "job": 2}, "next event is at 3, which is past: the federate's time is 5"),
        ({"events": [], "peek": "'soon'"}, "next event is at 'soon'. Have peek give a number"),
        ({"events": [], "peek": "float('nan')"}, "next event is at nan"),
        ({"events": [], "peek": "2"}, "Time stands still at 2"),
    ],
)
def test_faulty_glue_is_refused(tmp_path, monkeypatch, settings, error):
    monkeypatch.setattr("federates.kit.engines.MAX_ADVANCES_IN_AN_INSTANT", 100)
    with pytest.raises(cotakt.RunFailed, match=error):
        run_clockwork(tmp_path, **settings)
