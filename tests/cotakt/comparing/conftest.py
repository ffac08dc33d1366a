import pytest

from tests.helpers import write, write_scenario


@pytest.fixture
def scenario(tmp_path):
    """Writes a model and its scenario. By default the functions `a` and `b` are joined by the buffer `lane`."""

    def make(code, lane=None, federates="ab", keys=None, **top):
        write(tmp_path / "model.py", code)
        models = {name: {"model": f"model:{name}"} | (keys or {}).get(name, {}) for name in federates}
        buffers = {} if lane is False else {"buffers": {"lane": {"from": "a", "to": "b"} | (lane or {})}}
        return write_scenario(tmp_path, {"until": 20, "federates": models} | buffers | top)

    return make
