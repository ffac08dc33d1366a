"""Rules for the source that the linters do not see."""

import ast
from graphlib import TopologicalSorter

from cotakt.installation import PACKAGES
from tests.helpers import ROOT


def test_no_modules_import_each_other_in_a_circle():
    """Also through a package's `__init__`."""
    paths = [path for package in ("cotakt", *PACKAGES) for path in (ROOT / package).rglob("*.py")]
    files = {".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path for path in paths}
    imports = {name: set() for name in files}
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imports[name] |= {each.name for each in node.names}
            elif isinstance(node, ast.ImportFrom):
                inner = (f"{node.module}.{each.name}" for each in node.names)
                imports[name] |= {each if each in files else node.module for each in inner}
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("rti.protocol.stamps") < order.index("cotakt.api.runs") < order.index("cotakt")


def test_no_result_is_added_up_with_sum():
    """Its last bits differ between Python 3.11 and 3.12."""
    paths = [path for package in ("cotakt", "federates") for path in (ROOT / package).rglob("*.py")]
    names = (
        (path, node) for path in paths if b"sum" in (text := path.read_bytes()) for node in ast.walk(ast.parse(text))
    )
    assert [f"{path}:{node.lineno}" for path, node in names if isinstance(node, ast.Name) and node.id == "sum"] == []
