"""The elements of MS Project's XML, and the values in them."""

import math
import re
from datetime import datetime

from userfiles.dates import clock_span
from userfiles.errors import InputError, Place
from userfiles.xml_files import Element, line_of, local_name

_DURATION = re.compile(
    r"P(?:0+Y)?(?:0+M)?(?:(\d{1,9})D)?(?:T(?:([\d.]{1,30})H)?(?:([\d.]{1,30})M)?(?:([\d.]{1,30})S)?)?", re.IGNORECASE
)


class Record:
    """An element whose children hold one value each, or lists of other records."""

    def __init__(self, element: Element, source: str) -> None:
        self.place = Place(source, line_of(element))
        self.element = element
        self._children: dict[str, list[Element]] = {}
        for child in element:
            self._children.setdefault(local_name(child), []).append(child)

    def text(self, tag: str) -> str:
        found = self._children.get(tag.lower())
        return (found[-1].text or "").strip() if found else ""

    def number(self, tag: str, default: float = 0) -> float:
        text = {"true": "1", "false": "0"}.get(self.text(tag).lower(), self.text(tag))
        if text and not re.fullmatch(r"[-+]?[0-9]{1,15}(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?", text):
            raise self.error(tag, "a number")
        return float(text) if text else default

    def hours(self, tag: str) -> float:
        try:
            parts = _DURATION.fullmatch(self.text(tag) or "P").groups("0")  # type: ignore[union-attr]
            return math.fsum(float(part) * size for part, size in zip(parts, (24, 1, 1 / 60, 1 / 3600), strict=True))
        except (AttributeError, ValueError):
            raise self.error(tag, "a duration") from None

    def date(self, tag: str) -> datetime | None:
        if self.text(tag).upper() in ("", "NA"):
            return None
        try:
            return datetime.fromisoformat(self.text(tag)).replace(tzinfo=None)
        except ValueError:
            raise self.error(tag, "a date") from None

    def second_of_day(self, tag: str) -> int:
        # Seconds and a zone may follow. Calendars are taken to the minute.
        if (clock := clock_span(self.text(tag)[:5].rstrip(":"))) is None or clock.total_seconds() > 86400:
            raise self.error(tag, "a time of day")
        return int(clock.total_seconds())

    def records(self, tag: str, *inner: str) -> list["Record"]:
        found = [Record(child, self.place.source) for child in self._children.get(tag.lower(), ())]
        return [record for each in found for record in each.records(*inner)] if inner else found

    def has(self, tag: str) -> bool:
        return any(len(child) or (child.text or "").strip() for child in self._children.get(tag.lower(), ()))

    def error(self, tag: str, kind: str) -> InputError:
        return self.place.error(f'<{tag}> holds "{self.text(tag)[:40]}", which is not {kind}. Export the plan again.')
