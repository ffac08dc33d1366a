"""A wait in the middle of an event: what the model sees of it, and how it ends when the run does not go on."""

import gc

import msgpack
import pytest
from greenlet import greenlet

import cotakt
from rti.client.journal import read_frames
from tests.helpers import as_campaign, call, json_of, run_inline, write

MODELS = """
    import concurrent.futures, pathlib, random, salabim

    def giver(f, fails_at=None):
        for number in range(30):
            yield f.env.timeout(1)
            # Its own look lets the taker get ahead, to where that must wait.
            yield f.outbox("b").put(len(f.outbox("b").items) + random.random())
            if number == fails_at:
                raise ValueError("jammed")

    def looker(f):
        yield f.env.timeout(0.5)
        while True:
            yield f.env.timeout(1)
            before = random.random()
            f.record("look", len(f.inbox("b").items), detail=f"{before} {random.random()}")

    def stubborn(f):
        yield f.env.timeout(4.5)
        try:
            for _ in range(3):
                try:
                    f.record("look", len(f.inbox("b").items))
                except Exception:
                    pass
        finally:
            pathlib.Path(__file__).with_name("tidied").touch()

    def catches_all(f):
        yield f.env.timeout(4.5)
        while f.env.now < 100:
            try:
                yield f.inbox("b").get(lambda item: False)
            except GeneratorExit:
                raise
            except:
                pass

    class Job:
        pass

    def job_giver(f):
        f.carry(Job)
        for number in range(40):
            yield f.env.timeout(1)
            yield f.outbox("b").put(Job() if number == 20 else number)

    def careful(f):
        while True:
            yield f.env.timeout(1.5)
            try:
                yield f.inbox("b").get()
            except Exception:
                pass

    def fails(f, fails_at=2):
        yield f.env.timeout(fails_at)
        raise ValueError("too late")

    def poller(f):
        while True:
            yield f.env.timeout(1)
            f.inbox("b").count_up_to(99)

    def stopper(f):
        f.stop_when(f.env.timeout(8))

    def threaded(f):
        yield f.env.timeout(3.5)
        with concurrent.futures.ThreadPoolExecutor() as pool:
            f.figure("seen", pool.submit(lambda: len(f.inbox("b").items)).result())

    def engine(f, gives=None):
        env, seen = salabim.Environment(), f.tally("seen")

        class Part(salabim.Component):
            pass

        class Clerk(salabim.Component):
            def process(self):
                while True:
                    self.hold(1 if gives else 1.25)
                    if gives:
                        f.outbox("b").put(1)
                    seen.add(len((f.outbox if gives else f.inbox)("b").items))
                    assert Part().env is env

        Clerk()
        f.drive(env.peek, lambda time: env.run(till=time, priority=float("inf")))
"""


def pair(tmp_path, taker, giver="giver", **settings):
    write(tmp_path / "models.py", MODELS)
    federates = {"taker": {"model": f"models:{taker}"}, "giver": {"model": f"models:{giver}", "settings": settings}}
    return {"until": 100, "buffers": {"b": {"from": "giver", "to": "taker", "capacity": 100}}, "federates": federates}


def test_a_look_is_exact_and_the_global_generator_is_the_federates_own_after_it(tmp_path):
    scenario = pair(tmp_path, "looker") | {"until": 20}
    result = run_inline(tmp_path, scenario)
    looks = [line.split(",")[5] for line in (result.folder / "events.csv").read_text().splitlines()[1:]]
    assert looks == [str(count) for count in range(1, 20)]
    assert result.digest == run_inline(tmp_path, scenario | {"listen": "always"}, out=None).digest


@pytest.mark.parametrize("mode", ["inline", as_campaign("processes")])
def test_a_partners_failure_cannot_be_swallowed_and_leaves_nothing_waiting(tmp_path, mode):
    gc.collect()
    before = sum(isinstance(each, greenlet) and bool(each) for each in gc.get_objects())
    with pytest.raises(cotakt.RunFailed, match='"giver" failed at time 3: ValueError: jammed'):
        run_inline(tmp_path, pair(tmp_path, "stubborn", fails_at=2), mode=mode)
    assert (tmp_path / "tidied").exists()
    assert "look" not in (tmp_path / "out" / "events.csv").read_text()
    assert sum(isinstance(each, greenlet) and bool(each) for each in gc.get_objects()) <= max(before, 1)


def test_a_model_that_catches_everything_does_not_hang_a_failed_run(tmp_path):
    with pytest.raises(cotakt.RunFailed, match="jammed"):
        run_inline(tmp_path, pair(tmp_path, "catches_all", fails_at=2), out=None)


def test_a_fault_in_late_news_cannot_be_swallowed(tmp_path):
    with pytest.raises(cotakt.RunFailed, match="holds a Job, a class that is not carried here"):
        run_inline(tmp_path, pair(tmp_path, "careful", "job_giver"), out=None)


@pytest.mark.parametrize(("fails_at", "first"), [(1, '"giver" failed at time 1'), (9, '"taker" failed at time 2')])
@pytest.mark.parametrize("mode", ["inline", as_campaign("processes")])
def test_of_two_partners_that_fail_the_earlier_is_reported(tmp_path, mode, fails_at, first):
    with pytest.raises(cotakt.RunFailed, match=first):
        run_inline(tmp_path, pair(tmp_path, "fails", "fails", fails_at=fails_at), mode=mode, out=None)


def test_a_partners_failure_is_reported_while_the_run_waits_to_end(tmp_path):
    with pytest.raises(cotakt.RunFailed, match='"giver" failed at time 3: ValueError: jammed'):
        run_inline(tmp_path, pair(tmp_path, "stopper", fails_at=2), out=None)


def test_a_threshold_that_is_not_met_is_a_look_that_can_tie(tmp_path):
    result = run_inline(tmp_path, pair(tmp_path, "poller"), out=None)
    assert any('"taker" looked at buffer "b"' in warning for warning in result.warnings)


def test_a_look_from_another_thread_is_refused_inline_with_a_remedy_that_works(tmp_path):
    scenario = pair(tmp_path, "threaded")
    with pytest.raises(cotakt.RunFailed, match=r'uses a link in a thread of its own.*"listen: always"'):
        run_inline(tmp_path, scenario, out=None)
    assert run_inline(tmp_path, scenario | {"listen": "always"}, out=None).kpis["taker"] == {"seen": 3}


def test_an_engine_with_greenlets_of_its_own_can_wait(tmp_path):
    scenario = pair(tmp_path, "engine", "engine", gives="b") | {"until": 4.9}
    # One part comes at each whole time. The taker looks at 1.25, 2.5 and 3.75.
    assert run_inline(tmp_path, scenario, out=None).kpis == {"taker": {"seen": 2}, "giver": {"seen": 2.5}}


def test_a_journal_that_ends_anywhere_replays_up_to_there(tmp_path):
    result = run_inline(tmp_path, pair(tmp_path, "looker") | {"until": 5})
    statuses = []
    for number, name in enumerate(result.kpis):
        journal = result.folder / "journals" / f"{number}.journal"
        header, frames = next(iter(msgpack.Unpacker(journal.open("rb")))), list(read_frames(journal))
        started = next(index for index, frame in enumerate(frames) if frame.items[-1][0] == "advance")
        for count in range(started, len(frames)):
            journal.write_bytes(b"".join(map(msgpack.packb, [header, *frames[:count]])))
            statuses.append(json_of(call("replay", result.folder, name, "--json"))["status"])
    assert set(statuses) == {"stopped", "finished"}
