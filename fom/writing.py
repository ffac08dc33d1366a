"""An object model as an IEEE 1516-2010 module, which can hold any name."""

from xml.sax.saxutils import escape

from fom.model import INTERACTION, OBJECT, FomClass, ObjectModel

_ORDERS = {True: "TimeStamp", False: "Receive"}


def fom_to_xml(model: ObjectModel, name: str) -> str:
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">',
        f"  <modelIdentification><name>{escape(name)}</name><type>FOM</type></modelIdentification>",
    ]
    for kind in (OBJECT, INTERACTION):
        lines.append(f"  <{kind}s>")
        for root in (cls for cls in model if cls.kind == kind and len(cls.lineage) == 1):
            lines += _class_lines(model, root, "    ")
        lines.append(f"  </{kind}s>")
    return "\n".join([*lines, "</objectModel>", ""])


def _class_lines(model: ObjectModel, cls: FomClass, indent: str) -> list[str]:
    inner = [f"<name>{escape(cls.path[-1])}</name>"]
    if cls.ordered is not None:
        inner.append(f"<order>{_ORDERS[cls.ordered]}</order>")
    for field, ordered in cls.declared.items():
        name, order = f"<name>{escape(field)}</name>", f"<order>{_ORDERS[ordered]}</order>"
        inner.append(
            f"<attribute>{name}{order}</attribute>" if cls.kind == OBJECT else f"<parameter>{name}</parameter>"
        )
    lines = [f"{indent}<{cls.kind}Class>", *(f"{indent}  {line}" for line in inner)]
    for child in (other for other in model if other.lineage[1:2] == (cls,)):
        lines += _class_lines(model, child, indent + "  ")
    return [*lines, f"{indent}</{cls.kind}Class>"]
