"""What an XML FOM holds besides the classes and fields that we read."""

from collections import Counter
from collections.abc import Iterator

from userfiles.errors import Place, counted, listed, suggest
from userfiles.xml_files import Element, children, line_of, local_name, written_name

_INSIDE = {
    "objectmodel": ("objects", "interactions"),
    "objects": ("objectclass",),
    "objectclass": ("objectclass", "attribute"),
    "interactions": ("interactionclass",),
    "interactionclass": ("interactionclass", "parameter"),
}
"""Where the elements that we read belong."""
_DECLARATIONS = {tag.lower(): tag for tag in ("objectClass", "interactionClass", "attribute", "parameter")}
_FACTS = {
    fact.lower(): fact
    for fact in (
        *("name", "sharing", "semantics", "dataType", "updateType", "updateCondition", "valueRequired", "ownership"),
        *("dimensions", "transportation", "order", "notes", "noteReferences", "idtag", "routingSpace", "space"),
    )
}
"""What the editions of HLA say of classes and their fields."""
_DIRECTED = "directedinteraction"


def facts(element: Element, name: str) -> list[str]:
    """As inner elements or as XML attributes."""
    inner = [child.text for child in children(element, name)]
    given = [str(value) for key, value in element.attrib.items() if str(key).lower() == name]
    return [text.strip() for text in (*inner, *given) if text and text.strip()]


def tell_of_the_rest(root: Element, source: str) -> None:
    """What the standards define and we do not use gets a remark, and all else a warning."""
    misplaced: list[Element] = []
    unknown: list[tuple[Element, str]] = []
    unused = Counter[str]()
    for element, parent, is_read in _walk(root):
        tag = local_name(element)
        if is_read:
            unknown += [(element, key) for key in map(str, element.attrib) if not _is_known(key)]
        elif inside := [each for each in element.iter("{*}*") if local_name(each) in _DECLARATIONS]:
            misplaced += inside
        elif tag == _DIRECTED or (parent is root and tag != "include"):
            unused[_tag(element)] += tag != "modelidentification" and bool(len(element) or element.attrib)
        elif tag not in _FACTS:
            unknown.append((element, _tag(element)))
    if misplaced:
        _warn_of_misplaced(misplaced, source)
    if unknown:
        names = list(dict.fromkeys(name[:60] for _, name in unknown))
        Place(source, line_of(unknown[0][0])).warn(
            f"elements and XML attributes that HLA does not have here are left out: {len(unknown):,}, named "
            f"{listed(names, 6)}. {suggest(names[0], [*_DECLARATIONS.values(), *_FACTS.values()])}"
        )
    if unused := +unused:
        Place(source).remark(f"not used: {counted(unused.total(), 'part')} ({', '.join(unused)}).")


def _walk(parent: Element) -> Iterator[tuple[Element, Element, bool]]:
    """Each element, its parent, and whether we read it. What is not read is not entered."""
    for element in parent:
        is_read = local_name(element) in _INSIDE.get(local_name(parent), ())
        yield element, parent, is_read
        if is_read:
            yield from _walk(element)


def _is_known(attribute: str) -> bool:
    """IEEE 1516-2000 has `orderNotes` beside `order`. One with a namespace is a tool's own."""
    return attribute.startswith("{") or (attribute.lower().removesuffix("notes") or "notes") in _FACTS


def _warn_of_misplaced(declarations: list[Element], source: str) -> None:
    first, holder = declarations[0], declarations[0].getparent()
    assert holder is not None
    homes = [f"<{_DECLARATIONS.get(tag, tag)}>" for tag, inside in _INSIDE.items() if local_name(first) in inside]
    Place(source, line_of(first)).warn(
        f"{_described(first)} does not belong inside {_described(holder)}. Misplaced classes and fields are left "
        f"out: {len(declarations):,}, named {listed(map(_name, declarations), 8)}. "
        f"Move it into {' or '.join(homes)}, or check the tags round it."
    )


def _name(element: Element) -> str:
    return next(iter(facts(element, "name")), "")[:200]


def _tag(element: Element) -> str:
    return written_name(element)[:60]


def _described(element: Element) -> str:
    return f'<{_tag(element)}> "{_name(element)}"' if _name(element) else f"<{_tag(element)}>"
