"""How a level went over a run, in a few numbers: enough to tell whether it settled."""

from itertools import pairwise

SLICES = 16
_MOST_MARKS = 64


class Course:
    """The level's area at even marks in time. The run's length may be unknown, so their distance doubles as needed."""

    def __init__(self, start: float) -> None:
        self._start = start
        self._width = 1
        self._areas: list[float] = [0]
        self.next_mark = start + 1

    def hold(self, level: float, since: float, area: float, until: float) -> None:
        """For a time that reaches `next_mark`. `area` is that up to `since`."""
        while until - self._start > _MOST_MARKS * self._width:
            self._areas, self._width = self._areas[::2], 2 * self._width
        while (mark := self._start + self._width * len(self._areas)) <= until:
            self._areas.append(area + level * (mark - since))
        self.next_mark = mark

    def means(self, area: float, end: float) -> list[float]:
        """Of equal slices up to `end`, at which the area is `area`. Empty if the time is too short."""
        if len(self._areas) < SLICES:
            return []
        areas, width, length = self._areas, self._width, (end - self._start) / SLICES

        def area_at(time: float) -> float:
            mark, rest = divmod(time, width)
            return areas[int(mark)] + (areas[int(mark) + 1] - areas[int(mark)]) * rest / width

        edges = [*(area_at(number * length) for number in range(SLICES)), area]
        return [(after - before) / length for before, after in pairwise(edges)]
