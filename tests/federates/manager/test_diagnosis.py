import re
import subprocess

import pytest

import cotakt
from benchmarks.faults import disturbances
from cotakt import Federate, LocalRti, Manager
from tests.helpers import SHOP, call, command, json_of, run_inline, start, wait_until, write, write_scenario


def test_status_follows_a_wait_to_its_cause():
    rti, names = LocalRti(), ["assembly", "housing", "supply"]
    manager = Manager(rti)

    def said():
        return [re.sub(r"\d+ s$", "N s", each.explanation) for each in manager.status().federates]

    def join(name, publishes, hears):
        federate = Federate(rti, "f", name, SHOP, lookahead=1, members=names)
        federate.publish(publishes)
        federate.subscribe(hears)
        return federate

    assembly, supply = join("assembly", "Note", "Reply"), join("supply", "Reply", "Order")
    assembly.request_advance(900)
    assert said() == [
        "assembly waits for housing, which has not joined",
        "housing has not joined",
        "supply has been getting ready at time 0 for N s",
    ]
    supply.request_advance(1000, next_event=True)
    join("housing", "Order", "Lathe").advance_to(812)
    assert (
        said()[0] == "assembly waits for supply, which waits for housing, which has been computing at time 812 for N s"
    )
    assert [each.waiting_for for each in manager.status().federates] == [["supply"], [], ["housing"]]


def test_a_wait_at_a_synchronisation_point_is_explained_even_in_a_circle():
    rti = LocalRti()
    a, b = (Federate(rti, "f", name, SHOP, lookahead=1) for name in "ab")
    a.register_point("go")
    a.achieve_point("go")
    b.request_advance(5)
    assert a.status()[0]["explanation"] == 'a waits for b at the point "go", which waits for a'


def stalling(folder, seconds):
    write(
        folder / "model.py",
        f"""
        import time

        def housing(federate):
            yield federate.env.timeout(812)
            time.sleep({seconds})
            yield federate.outbox("b").put(1)
    """,
    )
    federates = {
        "housing": {"model": "model:housing"},
        "assembly": {"model": "factory", "stations": {"s": {"input": "b", "time": 1}}},
    }
    buffers = {"b": {"from": "housing", "to": "assembly", "delay": 2}}
    return write_scenario(folder, {"until": 900, "buffers": buffers, "federates": federates})


def assert_the_stall_is_explained(done, seconds):
    assert done.returncode == 0
    assert re.search(r"assembly waits for housing, which has been computing at time 812 for \d+ s\.", done.stderr)
    assert float(re.search(r"computing and waiting: housing ([0-9.]+) s", done.stdout)[1]) >= seconds


@pytest.mark.campaign
def test_a_run_that_stalls_says_why_and_where_its_time_went(tmp_path):
    done = command("run", stalling(tmp_path, 7), cwd=tmp_path)
    assert_the_stall_is_explained(done, 7)
    assert "Its lookahead of 2 min" in done.stdout


def test_a_launcher_with_less_patience_says_so_sooner(tmp_path, monkeypatch):
    monkeypatch.setattr("cotakt.launch.stalls.FIRST_SECONDS", 0.2)
    assert_the_stall_is_explained(call("run", stalling(tmp_path, 2), "--no-report", cwd=tmp_path), 2)


@pytest.mark.parametrize("mode", ["inline", "processes"])
def test_the_link_with_the_short_lookahead_is_named_as_the_costliest(tmp_path, mode):
    scenario = {"until": 300, "buffers": {}, "federates": {}}
    for name, delay in (("tight", 0), ("loose", 50)):
        scenario["buffers"][name] = {"from": f"{name} 1", "to": f"{name} 2", "delay": delay}
        for number, end in ((1, "output"), (2, "input")):
            scenario["federates"][f"{name} {number}"] = {
                "model": "factory",
                "stations": {f"{name}{number}": {end: name, "time": {"exponential": 1}}},
            }
    costliest = run_inline(tmp_path, scenario, mode=mode).timing["links"][0]
    assert (costliest["from"][:5], costliest["lookahead"]) == ("tight", 0)


def loop(limit=None, delay=0):
    """Every part goes round for ever, so the loop fills up."""
    buffers = {
        name: {"from": ends[0], "to": ends[1], "capacity": 1, "delay": delay}
        for name, ends in (("out", "ab"), ("back", "ba"))
    }
    a = {"buffers": {"new": {"capacity": 1, "priority": -1}}, "sources": {"feed": {"output": "new", "limit": limit}}}
    a["stations"] = {"mill": {"input": ["new", "back"], "output": "out", "time": 1}, "bystander": {"time": 1}}
    b = {"stations": {"test": {"input": "out", "output": "back", "time": 1}}}
    return {
        "until": 50,
        "buffers": buffers,
        "federates": {"a": {"model": "factory"} | a, "b": {"model": "factory"} | b},
    }


@pytest.mark.parametrize("mode", ["inline", "processes"])
def test_full_buffers_in_a_cycle_fail_the_run_with_the_cycle(tmp_path, mode):
    with pytest.raises(cotakt.RunFailed) as failure:
        run_inline(tmp_path, loop(), mode=mode)
    assert failure.value.result.error.message.startswith(
        'the model is in a deadlock since time 3: "mill" in "a" waits for room in "out", which is full; '
        '"test" in "b" waits for room in "back", which is full.'
    )
    assert failure.value.result.kpis["a"]["bystander.completed"] == 49


@pytest.mark.parametrize("until", [40, 41, 42, 43, 44.5, 45])
def test_a_loop_that_still_moves_is_no_deadlock_whenever_it_ends(tmp_path, until):
    assert run_inline(tmp_path, loop(limit=3, delay=2) | {"until": until}).warnings == []


def test_a_buffer_full_of_the_wrong_type_is_a_deadlock(tmp_path):
    factory = {
        "model": "factory",
        "buffers": {"q": {"capacity": 2}},
        "sources": {"feed": {"output": "q", "type": ["a", "a", "b"]}},
        "stations": {"join": {"input": "q", "parts": {"a": 1, "b": 1}, "makes": "c", "time": 1}},
    }
    with pytest.raises(
        cotakt.RunFailed, match=r'room in "q", which is full; "join" in "f" waits for a part of type "b" from "q"'
    ):
        run_inline(tmp_path, {"until": 9, "federates": {"f": factory}})


def test_empty_buffers_in_a_cycle_of_users_models_are_reported(tmp_path):
    write(
        tmp_path / "model.py",
        "def relay(federate, a, b):\n    yield federate.outbox(b).put((yield federate.inbox(a).get()))",
    )
    federates = {name: {"model": "model:relay", "settings": {"a": a, "b": b}} for name, a, b in ("pxy", "qyx")}
    buffers = {"x": {"from": "q", "to": "p"}, "y": {"from": "p", "to": "q"}}
    warnings = run_inline(tmp_path, {"until": 9, "buffers": buffers, "federates": federates}).warnings
    assert 'deadlock since time 0: "p" waits for an item from "x"; "q" waits for an item from "y".' in warnings[-1]


def kitting(store, **rest):
    factory = {
        "model": "factory",
        "buffers": {
            name: {"type": name[:-1].removeprefix("new_"), "capacity": 4}
            for name in ("bolts", "frames", "new_bolts", "new_frames")
        },
        "sources": {
            "orders": {"output": "new_frames", "limit": 10, "every": 5},
            "screws": {"output": "new_bolts"} | rest,
        },
        "stores": {"stock": {"input": ["new_bolts", "new_frames"], "output": ["bolts", "frames"]} | store},
        "stations": {
            "fit": {"input": ["bolts", "frames"], "parts": {"frame": 1, "bolt": 2}, "makes": "bike", "time": 1}
        },
    }
    return {"until": 1000, "federates": {"f": factory}}


def test_stock_that_is_left_when_the_orders_are_done_is_no_deadlock(tmp_path):
    result = run_inline(tmp_path, kitting({}, limit=100))
    assert (result.kpis["f"]["fit.completed"], result.warnings) == (10, [])
    clogged = run_inline(tmp_path, kitting({"capacity": 5}), out=None)
    assert clogged.kpis["f"]["fit.completed"] == 10
    assert clogged.warnings[0].startswith("Unless its work was done")


def test_a_manager_is_told_of_the_deadlock_that_fails_a_run(tmp_path):
    with disturbances.managed_run(tmp_path, write_scenario(tmp_path, loop()), "--console") as (manager, _):
        manager.start()
        wait_until(lambda: manager.status().state == "failed")
        assert "deadlock since time 3" in manager.status().error


def test_a_partner_that_comes_after_a_failure_at_start_up_is_told_of_it():
    rti = LocalRti()
    with pytest.raises(ZeroDivisionError), Federate(rti, "f", "a", SHOP, members=["a", "b"]):
        raise ZeroDivisionError("no stroke")
    Federate(rti, "f", "b", SHOP, members=["a", "b"]).request_advance(1)
    explanation = Manager(rti).status().federates[1].explanation
    assert explanation.startswith("b waits for a, which has not joined since it failed at time 0")
    assert "no stroke" in explanation


def test_a_collected_result_warns_of_a_federate_with_other_params(server):
    flags = ["--rti", server.address, "--set", "until=100", "--set", "warmup=0"]
    others = {"station1": [], "station2": ["--set", "rate2=0.1"], "station3": ["--set", "rate2=1.0"]}
    federates = [start("federate", "three-station-line", name, *flags, *own) for name, own in others.items()]
    result = json_of(call("manager", "collect", "three-station-line", *flags, "--json"))
    assert [text.split(", and")[0] for text in result["warnings"]] == ['"station2" ran with rate2=0.1']
    for federate in federates:
        federate.communicate()

    console = start("manager", "console", "--rti", server.address, "--collect", "three-station-line")
    try:
        assert "No result was collected" in console.stderr.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            console.wait(1)
    finally:
        console.terminate()
        console.communicate()
