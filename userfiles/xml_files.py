"""XML files, read without fetching or expanding anything."""

import re
from typing import TypeAlias

from lxml import etree

from userfiles.errors import Place

Element: TypeAlias = etree._Element

MAX_ELEMENTS = 3_000_000

_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_INERT = re.compile(r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)|(<!ENTITY)", re.DOTALL)


def safe_parser() -> etree.XMLParser:
    return etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
    )


def refuse_entities(text: str, source: str) -> None:
    for match in _INERT.finditer(text):
        if match[1]:
            raise _entity_error(Place(source, text.count("\n", 0, match.start()) + 1))


def parse_xml(text: str, source: str) -> Element:
    """A DOCTYPE that names an external DTD is passed over. One that declares entities is refused."""
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise Place(source).error(f"the file has more than {MAX_ELEMENTS:,} elements. Export a part of it.")
    refuse_entities(text, source)
    # The text is decoded already, so what the declaration says of the encoding no longer holds.
    body = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text)
    parser = safe_parser()
    try:
        root = etree.fromstring(body.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r", line \d+, column \d+.*", "", str(error.msg).strip(), flags=re.DOTALL)
        if "depth" in cause:
            raise Place(source, error.lineno).error("elements are nested more than 256 deep. Flatten them.") from None
        raise Place(source, error.lineno or 1).error(
            f"this is not well-formed XML ({cause}). Mend the tags here, or export the file again."
        ) from None
    dtd = root.getroottree().docinfo.internalDTD
    if dtd is not None and any(True for _ in dtd.iterentities()):  # type: ignore[union-attr]
        raise _entity_error(Place(source, 1))
    # Beside an external DTD an unknown entity is no syntax error, and would be dropped in silence.
    for entry in parser.error_log:
        if "ENTITY" in entry.type_name:
            raise _entity_error(Place(source, entry.line))
    return root


def local_name(element: Element) -> str:
    """The tag without its namespace, in lower case."""
    return written_name(element).lower()


def written_name(element: Element) -> str:
    """In its own letter case, for a message."""
    return str(element.tag).rpartition("}")[2]


def line_of(element: Element) -> int | None:
    line: int | None = element.sourceline  # type: ignore[assignment]
    return line


def children(element: Element, name: str) -> list[Element]:
    return [child for child in element if local_name(child) == name.lower()]


def _entity_error(place: Place) -> Exception:
    return place.error("entities are not read, as they can hide other files or swell without end. Write the text out.")
