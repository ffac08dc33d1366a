"""What import-linter does not see: a circle that runs through a package's `__init__`."""

import ast
from graphlib import TopologicalSorter

from cotakt.installation import PACKAGES
from tests.helpers import ROOT


def test_no_modules_import_each_other_in_a_circle():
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
