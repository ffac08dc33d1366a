"""Dates, in whatever way they are written. Day and month are told apart by the whole column."""

import contextlib
import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from userfiles.errors import InputError, Place

_MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
_GERMAN_MONTHS = dict.fromkeys(("mär", "märz", "mrz"), "mar") | {"mai": "may", "juni": "jun", "juli": "jul"}
_GERMAN_MONTHS |= {"okt": "oct", "oktober": "oct", "dez": "dec", "dezember": "dec"}
_SERIAL_ZERO = datetime(1899, 12, 30)
_MINUTES = r":([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?"
_CLOCK = rf"([0-9]{{1,2}}){_MINUTES}\s*(?:([ap])\.?m\.?)?"
_PART = r"([0-9]{1,4}|[a-zä]{3,9})(?:st|nd|rd|th)?"
_GAP = r"[-./,\s]+"
_DATE = re.compile(
    rf"{_PART}{_GAP}{_PART}{_GAP}([0-9]{{1,4}})\.?(?:[t,\s]+({_CLOCK})\s*(?P<zone>z|utc|[-+][0-9]{{2}}(?::?[0-9]{{2}})?)?)?"
)


def clock_span(value: Any, hour_digits: int = 9) -> timedelta | None:
    """Hours, minutes and perhaps whole seconds, as in 8:30 or 120:00:15, or as a workbook's cell has them."""
    if isinstance(value, time):
        return timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        return value
    clock = re.fullmatch(rf"([0-9]{{1,{hour_digits}}}){_MINUTES}", str(value))
    return _span(int(clock[1]), clock) if clock and (clock[3] or "0").isdecimal() else None


def time_of_day(value: Any) -> timedelta | None:
    """The same with hours of one or two digits, and perhaps parts of a second, am or pm."""
    if isinstance(value, time | timedelta):
        return clock_span(value)
    clock = re.fullmatch(_CLOCK, str(value).lower())
    if clock is None or (clock[4] and int(clock[1]) > 12):
        return None
    return _span(int(clock[1]) % 12 + 12 * (clock[4] == "p") if clock[4] else int(clock[1]), clock)


def _span(hours: int, clock: re.Match[str]) -> timedelta:
    return timedelta(hours=hours, minutes=int(clock[2]), seconds=float((clock[3] or "0").replace(",", ".")))


def looks_like_date(value: Any) -> bool:
    return isinstance(value, date) or bool(_DATE.fullmatch(_respelled(value)))


def read_date(text: str) -> datetime | None:
    """A date with no others to compare it with. None if it does not look like one; ValueError if it is in doubt."""
    if not (looks_like_date(text) or re.match(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]", text)):
        return None
    with contextlib.suppress(ValueError):
        return datetime.fromisoformat(text).replace(tzinfo=None)
    with contextlib.suppress(InputError):
        if re.search("[0-9]{4}", text):
            return read_dates([(Place(""), text)], None, ("", ""))[0]
    raise ValueError(
        f'"{text}" is not a date that can be read in one way only. Write it as in 2027-03-01 or 2027-03-01 07:00.'
    )


def read_dates(
    cells: Sequence[tuple[Place, Any]],
    is_day_first: bool | None,
    settings: tuple[str, str],
    home: str = "the table's settings",
) -> list[datetime]:
    """`settings` is how the user says that the day comes first, or the month, and `home` where."""
    cells = [(place, _from_serial(value)) for place, value in cells]
    matches = [None if isinstance(value, date) else _match(place, value) for place, value in cells]
    zones = {
        int(found["zone"][:3]) if found["zone"][0] in "+-" else 0: place
        for (place, _), found in zip(cells, matches, strict=True)
        if found and found["zone"]
    }
    # Times are taken as the site's clock shows them, and summer time moves that by an hour.
    if zones and max(zones) - min(zones) > 1:
        raise list(zones.values())[-1].error("this column has times of several zones. Give all in the site's own.")
    if is_day_first is None:
        doubtful = [
            (place, found)
            for (place, _), found in zip(cells, matches, strict=True)
            if found and len(found[1]) < 3 and found[2].isdigit() and int(found[1]) != int(found[2])
        ]
        telling = next((found for _, found in doubtful if max(int(found[1]), int(found[2])) > 12), None)
        if doubtful and not telling:
            place, found = doubtful[0]
            raise place.error(
                f'"{found[0]}" could have the day first or the month, and no other date in the column tells. '
                f'Add "{settings[0]}" or "{settings[1]}" to {home}.'
            )
        is_day_first = bool(telling and int(telling[1]) > 12)
        _check_year_is_last(doubtful, settings[0])
    _check_not_half_converted(cells, matches)
    return [
        _date(place, found, is_day_first) if found else _as_datetime(value)
        for (place, value), found in zip(cells, matches, strict=True)
    ]


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) > 2 else 2000 if int(digits) < 70 else 1900)


def _check_year_is_last(dates: list[tuple[Place, re.Match[str]]], setting: str) -> None:
    """27/03/01 may have its year first. Of the two ends, the year is the one that changes less."""
    if dates and all(len(found[3]) == 2 and found[3].isdigit() and int(found[3]) <= 31 for _, found in dates):
        firsts, lasts = ([int(found[end]) for _, found in dates] for end in (1, 3))
        if min(firsts) > 12 and max(firsts) - min(firsts) < max(lasts) - min(lasts):
            raise dates[0][0].error(
                f'"{dates[0][1][0]}" could have the year first. Write years with four digits, or add "{setting}".'
            )


def _check_not_half_converted(cells: Sequence[tuple[Place, Any]], matches: list[re.Match[str] | None]) -> None:
    """A spreadsheet that expects the other order swaps day and month where it can, and leaves the rest as text."""
    converted = [value for _, value in cells if isinstance(value, date)]
    if converted and all(value.day <= 12 for value in converted):
        for (place, value), found in zip(cells, matches, strict=True):
            if found and len(found[1]) < 3 and (found[1] + found[2]).isdigit():
                raise place.error(
                    f'"{value}" is text among date cells, so the spreadsheet may have swapped their days and months. '
                    "Use the file from before it was opened there, or retype the column."
                )


def _as_datetime(value: date) -> datetime:
    return value.replace(tzinfo=None) if isinstance(value, datetime) else datetime.combine(value, time())


def _from_serial(value: Any) -> Any:
    """A spreadsheet's date that has lost its format is a count of days. These are the years from 1982 to 2091."""
    if not re.fullmatch(r"[3-6][0-9]{4}([.,][0-9]{1,20})?", str(value)):
        return value
    return _SERIAL_ZERO + timedelta(seconds=round(float(str(value).replace(",", ".")) * 86400))


def _respelled(value: Any) -> str:
    text = unicodedata.normalize("NFKC", str(value)[:100]).lower()
    if not text.isascii():
        text = re.sub("[年月]", "-", text).replace("日", " ").strip()
    return re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", "", text)


def _match(place: Place, value: Any) -> re.Match[str]:
    text = re.sub(r"^([12][0-9]{3})([01][0-9])([0-3][0-9])$", r"\1-\2-\3", _respelled(value))
    text = re.sub(r"^([12][0-9]{3}-[01][0-9])$", r"\1-01", text)
    if not (found := _DATE.fullmatch(text)):
        raise place.error(f'"{value}" is not a date. Write it as in 2027-03-01 or 2027-03-01 07:30.')
    return found


def _date(place: Place, found: re.Match[str], is_day_first: bool) -> datetime:
    first, second, third, clock = found.groups()[:4]
    order = ""
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, third
    elif not second.isdigit() or (first.isdigit() and is_day_first):
        day, month, year = first, second, third
        order = " with the day first, as this column has them" * second.isdigit()
    else:
        month, day, year = first, second, third
        order = " with the month first, as this column has them" * first.isdigit()
    try:
        number = (
            int(month)
            if month.isdigit()
            else [name.startswith(_GERMAN_MONTHS.get(month, month)) for name in _MONTHS].index(True) + 1
        )
        hours = time_of_day(clock or "0:00")
        if hours is None or hours > timedelta(days=1):
            raise ValueError
        return datetime(_year(year), number, int(day)) + hours
    except (ValueError, OverflowError):
        raise place.error(f'"{found[0]}" is not a date{order}. Correct it.') from None
