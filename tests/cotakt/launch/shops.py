"""Two invented shops that fill every file of a run folder, and what must hold of it after any trouble."""

import json

from tests.helpers import write, write_scenario


def busy_shops(folder, until=200):
    write(
        folder / "model.py",
        """
        import random

        def maker(federate):
            while True:
                yield federate.env.timeout(random.expovariate(1.0))
                try:
                    federate.record("made")
                    federate.row("lots", {"at": federate.env.now})
                except Exception:
                    pass
                yield federate.outbox("parts").put(federate.env.now)

        def user(federate):
            waits = federate.tally("wait")
            while True:
                made = yield federate.inbox("parts").get()
                waits.add(federate.env.now - made)
                yield federate.env.timeout(random.expovariate(1.1))
        """,
    )
    federates = {"a": {"model": "model:maker"}, "b": {"model": "model:user"}}
    buffers = {"parts": {"from": "a", "to": "b", "capacity": 4}}
    return write_scenario(folder, {"params": {"until": until}, "buffers": buffers, "federates": federates})


def assert_truthful(done, folder, whole):
    """`done` is a command that was given --json, and `whole` the folder of the same with no trouble."""
    assert "Traceback" not in done.stderr, done
    right = json.loads((whole / "summary.json").read_text())
    stored = json.loads((folder / "summary.json").read_text()) if (folder / "summary.json").exists() else None
    for summary in filter(None, (stored, done.stdout and json.loads(done.stdout))):
        if summary["status"] == "finished":
            assert (summary["digest"], summary["kpis"]) == (right["digest"], right["kpis"]), done
        else:
            assert (summary["status"], done.returncode) == ("failed", 1), done
    tables = {path.name: path.read_bytes() for path in folder.glob("*.csv")}
    is_whole = tables == {path.name: path.read_bytes() for path in whole.glob("*.csv")}
    if done.returncode == 0:
        assert is_whole, done
        assert stored["status"] == json.loads(done.stdout)["status"] == "finished", done
    elif stored and stored["status"] == "finished" and not is_whole:
        assert any("The event tables are" in warning for warning in stored["warnings"]), done
    if (folder / "report.html").exists():
        assert (folder / "report.html").read_bytes().rstrip().endswith(b"</html>"), done
    assert not list(folder.glob("*.new")), done
