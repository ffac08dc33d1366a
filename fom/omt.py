"""FOMs in XML: IEEE 1516-2000, where facts are XML attributes, and 1516-2010 and HLA 4, where they are elements."""

from fom.model import INTERACTION, MAX_DEPTH, OBJECT, ClassEntry, ObjectModel
from fom.omt_rest import facts, tell_of_the_rest
from userfiles.errors import Place, listed, suggest
from userfiles.xml_files import Element, children, line_of, local_name

_SECTIONS = {
    OBJECT: ("objects", "objectClass", "attribute"),
    INTERACTION: ("interactions", "interactionClass", "parameter"),
}
_ORDERS = {"timestamp": True, "receive": False}


def parse_omt(root: Element, source: str) -> ObjectModel:
    if local_name(root) != "objectmodel":
        raise Place(source, line_of(root)).error(
            f"a FOM begins with <objectModel>, and this file with <{local_name(root)}>. Is it the right file?"
        )
    entries: dict[tuple[str, ...], ClassEntry] = {}
    for kind, (section_tag, class_tag, _) in _SECTIONS.items():
        for section in children(root, section_tag):
            for element in children(section, class_tag):
                _read_class(element, kind, (), entries, source)
    tell_of_the_rest(root, source)
    names = (_fact(holder, "name", source) for holder in (*children(root, "modelIdentification"), root))
    return ObjectModel(entries.values(), next(filter(None, names), ""))


def _read_class(
    element: Element, kind: str, parent: tuple[str, ...], entries: dict[tuple[str, ...], ClassEntry], source: str
) -> None:
    _, class_tag, field_tag = _SECTIONS[kind]
    place, path = Place(source, line_of(element)), (*parent, _name(element, source))
    if len(path) > MAX_DEPTH:
        raise place.error(f"classes are nested more than {MAX_DEPTH} deep. Flatten them.")
    if (kind, *path) in entries:
        raise place.error(f'class "{".".join(path)}" is declared twice. Join the two, or rename one.')
    fields: dict[str, bool] = {}
    for inner in children(element, field_tag):
        name = _name(inner, source)
        if name in fields:
            raise Place(source, line_of(inner)).error(f'{field_tag} "{name}" is declared twice. Remove or rename one.')
        fields[name] = kind == INTERACTION or _order(inner, source) is not False
    # A class that a module names only to hang others on has no order, and takes another module's.
    ordered = _order(element, source) if kind == INTERACTION else None
    entries[kind, *path] = ClassEntry(kind, path, ordered, tuple(fields.items()))
    for inner in children(element, class_tag):
        _read_class(inner, kind, path, entries, source)


def _fact(element: Element, name: str, source: str) -> str:
    given = list(dict.fromkeys(facts(element, name)))
    if len(given) > 1:
        Place(source, line_of(element)).warn(
            f'this <{local_name(element)}> has the {name} "{given[0]}", so {listed(given[1:], 4)} is left out. '
            "Give it one, or check the tags round it."
        )
    return given[0] if given else ""


def _name(element: Element, source: str) -> str:
    if name := _fact(element, "name", source):
        return name
    raise Place(source, line_of(element)).error(f"this <{local_name(element)}> has no name. Give it one.")


def _order(element: Element, source: str) -> bool | None:
    order = _fact(element, "order", source)
    if order.lower() in ("", "na"):
        return None
    if order.lower() not in _ORDERS:
        raise Place(source, line_of(element)).error(
            f'"{order}" is not an order. {suggest(order, ("TimeStamp", "Receive"))}'
        )
    return _ORDERS[order.lower()]
