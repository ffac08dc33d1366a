"""What a model says of its figures and tables, so that they can be shown without knowing the model."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace

# The units that are converted for people. Any other is printed as it is written.
TIME = "time"
"""In the scenario's time unit. It is shown in whichever unit suits its size."""
PLAN_TIME = "plan time"
"""The same, but hours stay hours, since a plan's may be working hours."""
SHIFT_TIME = "shift time"
"""Time on shift. It is shown in hours, as a day of it would be taken for a working day."""
RATE = "rate"
"""For each time unit."""
SHARE = "share"
"""From 0 to 1, and shown in per cent."""


@dataclass(frozen=True)
class Figure:
    name: str
    """A `*` in it stands for any text, such as a station's name."""
    unit: str = ""
    meaning: str = ""
    headline: bool = False
    """Whether it is printed after a run, and compared in a study."""
    _: KW_ONLY
    label: str = ""
    """What people see. By default the name, with spaces for underscores."""
    group: str = ""
    """The title of a line on which all figures of this name are printed together."""
    largest_first: bool = False
    """On that line."""
    hides_zero: bool = False
    importance: int = 0
    """A study is about the most important figure, unless the user names one."""
    line: int = 0
    """Headlines of one number are printed together."""
    by_part: bool = False
    """Whether each thing that the `*` stands for, such as a product, has a line of its own."""
    yields_to: str = ""
    """It is not printed where there is a figure of this name, which tells people more. A `*` in it is any text."""
    of: str = ""
    """The only federate for which this holds, such as an ensemble's totals."""

    def __post_init__(self) -> None:
        texts = (self.name, self.unit, self.meaning, self.label, self.group)
        if not all(isinstance(text, str) for text in texts) or self.name.count("*") > 1:
            raise TypeError(f'{self!r} will not do. Give its name, unit and meaning as text, and one "*" at most.')

    def part_in(self, name: str) -> str | None:
        """What the `*` stands for in a figure's name. None if the name is not of this form."""
        before, star, after = self.name.partition("*")
        if star and len(name) > len(before + after) and name.startswith(before) and name.endswith(after):
            return name[len(before) : len(name) - len(after)]
        return None


@dataclass(frozen=True)
class Table:
    """One that a model writes into the run folder, with `row`."""

    name: str
    meaning: str = ""
    texts: Sequence[str] = ()
    """The columns that hold names. A workbook keeps those as text, though an order be called 1001."""

    def __post_init__(self) -> None:
        if not isinstance(self.texts, list | tuple):
            raise TypeError(f'The table "{self.name}" has texts={self.texts!r}. Give a list of columns.')


def find_figure(figures: Iterable[Figure], name: str, federate: str = "") -> Figure | None:
    """The first of exactly this name, or else the first whose `*` fits."""
    fitting = None
    for figure in figures:
        if figure.of not in ("", federate):
            continue
        if figure.name == name:
            return figure
        if fitting is None and figure.part_in(name) is not None:
            fitting = figure
    return fitting


def littles_law(
    things: str, throughput: str, wip: str, *, key: str = "wip", unit: str = TIME, line: int = 0
) -> tuple[Figure, ...]:
    """The three figures that obey it, from the meanings of the first two."""
    inside = (
        f"The work in process over the throughput: by Little's law, how long {things} are here, unfinished ones too."
    )
    return (
        Figure("throughput", RATE, throughput, True, importance=20, line=line),
        Figure(key, "", wip, True, label="work in process", line=line),
        Figure("time_inside", unit, inside, True, label="time inside", line=line),
    )


def by_product(three: Sequence[Figure]) -> tuple[Figure, ...]:
    """Those of Little's law for each product too. Where a run has these, they are printed in place of the whole's."""
    whole = (replace(each, yields_to="throughput.*") for each in three)
    parts = (
        replace(each, name=f"{each.name}.*", label=f"{each.label or each.name} of *", by_part=True, importance=0)
        for each in three
    )
    return (*whole, *parts)
