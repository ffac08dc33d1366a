"""What `--json` prints has every key that it had, with the same kind of value."""

import pytest

import cotakt
from tests.release.comparing import lost, lost_keys
from tests.release.fixtures import cli_json, copy_of, stored_json

RUN = ["--mode", "inline", "--no-report", "--out", "out"]
STUDY = ["--replications", "2", "--workers", "1", "--no-report", "--out", "out"]
COMMANDS = {
    "run": (["run", "models/own", *RUN], 0),
    "run of a chain": (["run", "models/chain", *RUN], 0),
    "run that fails": (["run", "models/own", "--set", "breaks_at=12", *RUN], 1),
    "study": (["study", "models/own", "--vary", "breaks_at=1000,2000,12", *STUDY], 1),
}
GONE = {"run of a chain": [".kpis.makers.turnery.fill_rate: number"]}
"""It makes to order, so its fill rate of 0 was wrong."""
CHECKS = {
    "scenario": ["models/own"],
    "scenario with shipped files": ["models/shipped"],
    "fed": ["exchanges/shop.fed"],
    "fom modules": ["models/own/storage.fed", "models/own/shop.fed"],
    "exported fom": ["partner/cell.fom.xml"],
    "exported rdd": ["partner/cell.rdd.xml"],
    "written rdd": ["exchanges/lathe.rdd.xml"],
}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_run_or_study_prints_the_same_keys(name, tmp_path, monkeypatch):
    monkeypatch.chdir(copy_of("models", tmp_path).parent)
    words, status = COMMANDS[name]
    assert lost_keys(stored_json("surface/json.json")[name], cli_json(*words, status=status)) == GONE.get(name, [])


@pytest.mark.parametrize("name", CHECKS)
def test_check_says_the_same(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_of(CHECKS[name][0].partition("/")[0], tmp_path)
    assert lost(stored_json("surface/checks.json")[name], cli_json("check", *CHECKS[name])) == []


def statuses(rti, fom):
    """What each of the manager's commands prints, while one federate waits for another."""
    with cotakt.Federate(rti, "shop", "a", fom, lookahead=1) as a, cotakt.Federate(rti, "shop", "b", fom, lookahead=1):
        a.request_advance(5)
        # The answer shows that the RTI has the request.
        a.status()
        for words in (["status"], ["start"], ["pace", "600"], ["pause", "--at", "9"], ["resume"]):
            yield f"manager {words[0]}", cli_json("manager", *words, "--rti", rti, "--federation", "shop")
        a.close()


def test_the_manager_prints_the_same_keys(server, tmp_path):
    stored, printed = (
        stored_json("surface/json.json"),
        statuses(str(server.address), copy_of("exchanges", tmp_path) / "shop.fed"),
    )
    assert [(name, key) for name, status in printed for key in lost_keys(stored[name], status)] == []
