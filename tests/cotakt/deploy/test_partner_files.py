from tests.helpers import (
    ROOT,
    call,
    write,
    write_scenario,
)
from tests.linked_shops import linked_shops


def test_the_shipped_rdds_are_what_export_writes(tmp_path):
    for name in ("housing", "supply", "assembly"):
        assert call("export", "motor-factory", name, "--out", tmp_path).returncode == 0
    shipped = ROOT / "rdd" / "motor-factory"
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        path.name: path.read_text() for path in shipped.iterdir()
    }
    write(tmp_path / "housing.rdd.xml", "edited")
    assert "would be lost" in call("export", "motor-factory", "housing", "--out", tmp_path).stderr


def test_a_federate_with_links_that_the_adapter_cannot_serve_is_not_exported(tmp_path):
    done = call("export", linked_shops(tmp_path), "packer", "--set", "delay=1e-9", "--out", tmp_path / "partner")
    named = ['container "glue"', 'priority store "jobs"', 'resource "crane"', 'value "stock"', "a delay of 1e-09"]
    assert (done.returncode, [each for each in named if each not in done.stderr]) == (2, [])
    assert not (tmp_path / "partner").exists()


def test_a_federate_with_plain_stores_is_exported_whatever_links_the_others_have(tmp_path):
    linked_shops(tmp_path)
    text = """
        extends: scenario.yaml
        buffers: {boxes: {from: packer, to: dock}}
        federates: {dock: {model: "docks:dock"}}
    """
    words = ["export", write(tmp_path / "more.yaml", text), "dock", "--out", tmp_path]
    assert "cannot say that it is" in call(*words).stderr
    assert call(*words, "--set", "until=9").returncode == 0
    assert "buffer boxes: from packer to dock" in call("check", tmp_path / "dock.rdd.xml").stdout


def test_the_files_of_all_partners_fit_into_one_folder_on_windows(tmp_path):
    names = ["aux", "press shop", "press_shop"]
    federates = {name: {"model": "factory", "stations": {f"s{at}": {"time": 1}}} for at, name in enumerate(names)}
    path = write_scenario(tmp_path, {"name": "Con", "until": 9, "federates": federates})
    for name in names:
        assert call("export", path, name, "--out", tmp_path / "out").returncode == 0
    files = {path.name for path in (tmp_path / "out").iterdir()}
    assert len(files) == 4
    assert files > {"_Con.fom.xml", "_aux.rdd.xml", "press_shop.rdd.xml"}
    assert call("check", tmp_path / "out" / "_aux.rdd.xml").returncode == 0
