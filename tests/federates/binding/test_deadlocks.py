import pytest

import cotakt
from benchmarks.faults import disturbances
from tests.helpers import but_for_idling, run_inline, wait_until, write, write_scenario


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
    assert (result.kpis["f"]["fit.completed"], but_for_idling(result)) == (10, [])
    clogged = run_inline(tmp_path, kitting({"capacity": 5}), out=None)
    assert clogged.kpis["f"]["fit.completed"] == 10
    assert but_for_idling(clogged)[0].startswith("Unless its work was done")


def test_a_manager_is_told_of_the_deadlock_that_fails_a_run(tmp_path):
    with disturbances.managed_run(tmp_path, write_scenario(tmp_path, loop()), "--console") as (manager, _):
        manager.start()
        wait_until(lambda: manager.status().state == "failed")
        assert "deadlock since time 3" in manager.status().error
