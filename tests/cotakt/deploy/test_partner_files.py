from tests.helpers import (
    ROOT,
    call,
    write,
)


def test_the_shipped_rdds_are_what_export_writes(tmp_path):
    for name in ("housing", "supply", "assembly"):
        assert call("export", "motor-factory", name, "--out", tmp_path).returncode == 0
    shipped = ROOT / "rdd" / "motor-factory"
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        path.name: path.read_text() for path in shipped.iterdir()
    }
    write(tmp_path / "housing.rdd.xml", "edited")
    assert "would be lost" in call("export", "motor-factory", "housing", "--out", tmp_path).stderr
