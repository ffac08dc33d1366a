import pytest

from tests.helpers import rows, run_inline, write


@pytest.fixture
def run(tmp_path):
    """Runs the functions `a` and `b` of some code, or those named, with a scenario's other keys."""

    def run(code, names="ab", *, first=(), mode="inline", **keys):
        write(tmp_path / "model.py", code)
        federates = {name: {"model": f"model:{name}"} for name in names}
        for name in first:
            federates[name]["arrivals_first"] = True
        return run_inline(tmp_path, {"until": 10, "federates": federates} | keys, mode=mode)

    return run


@pytest.fixture
def said():
    """What a federate has recorded, as text."""
    return lambda result, name: [row["event"] for row in rows(result, source=name)]
