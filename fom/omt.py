"""FOMs in XML: IEEE 1516-2000, where facts are XML attributes, and 1516-2010 and HLA 4, where they are elements."""

from fom.model import INTERACTION, MAX_DEPTH, OBJECT, ClassEntry, ObjectModel
from userfiles.errors import Place, suggest
from userfiles.xml_files import Element, children, local_name

_SECTIONS = {
    OBJECT: ("objects", "objectClass", "attribute"),
    INTERACTION: ("interactions", "interactionClass", "parameter"),
}
_ORDERS = {"timestamp": True, "receive": False}


def parse_omt(root: Element, source: str) -> ObjectModel:
    if local_name(root) != "objectmodel":
        raise Place(source, _line(root)).error(
            f"a FOM begins with <objectModel>, and this file with <{local_name(root)}>. Is it the right file?"
        )
    entries: dict[tuple[str, ...], ClassEntry] = {}
    for kind, (section_tag, class_tag, _) in _SECTIONS.items():
        for section in children(root, section_tag):
            for element in children(section, class_tag):
                _read_class(element, kind, (), entries, source)
    names = (_fact(holder, "name") for holder in (*children(root, "modelIdentification"), root))
    return ObjectModel(entries.values(), next(filter(None, names), ""))


def _read_class(
    element: Element, kind: str, parent: tuple[str, ...], entries: dict[tuple[str, ...], ClassEntry], source: str
) -> None:
    _, class_tag, field_tag = _SECTIONS[kind]
    place, path = Place(source, _line(element)), (*parent, _name(element, source))
    if len(path) > MAX_DEPTH:
        raise place.error(f"classes are nested more than {MAX_DEPTH} deep. Flatten them.")
    if (kind, *path) in entries:
        raise place.error(f'class "{".".join(path)}" is declared twice. Join the two, or rename one.')
    fields: dict[str, bool] = {}
    for inner in children(element, field_tag):
        name = _name(inner, source)
        if name in fields:
            raise Place(source, _line(inner)).error(f'{field_tag} "{name}" is declared twice. Remove or rename one.')
        fields[name] = kind == INTERACTION or _order(inner, source) is not False
    # A class that a module names only to hang others on has no order, and takes another module's.
    ordered = _order(element, source) if kind == INTERACTION else None
    entries[kind, *path] = ClassEntry(kind, path, ordered, tuple(fields.items()))
    for inner in children(element, class_tag):
        _read_class(inner, kind, path, entries, source)


def _fact(element: Element, name: str) -> str:
    inner = [child.text for child in children(element, name)]
    given = [str(value) for key, value in element.attrib.items() if str(key).lower() == name]
    return next((text.strip() for text in (*inner, *given) if text), "")


def _name(element: Element, source: str) -> str:
    if name := _fact(element, "name"):
        return name
    raise Place(source, _line(element)).error(f"this <{local_name(element)}> has no name. Give it one.")


def _order(element: Element, source: str) -> bool | None:
    order = _fact(element, "order")
    if order.lower() in ("", "na"):
        return None
    if order.lower() not in _ORDERS:
        raise Place(source, _line(element)).error(
            f'"{order}" is not an order. {suggest(order, ("TimeStamp", "Receive"))}'
        )
    return _ORDERS[order.lower()]


def _line(element: Element) -> int | None:
    line: int | None = element.sourceline  # type: ignore[assignment]
    return line
