"""What a run or a study shows in the terminal when it is over."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cotakt.results import wording
from cotakt.results.cards import cards
from cotakt.results.json_and_csv import REPORT
from cotakt.results.link_tables import LinkTable, link_tables
from cotakt.results.result import Result
from cotakt.results.story import story
from userfiles.errors import counted

if TYPE_CHECKING:
    from cotakt.studies.outcome import Study

_MOST_STATIONS = 5
_MOST_COMPARED = 3
_STATES = ("busy", "setup", "down", "blocked", "starved")


def new_console(stderr: bool = False) -> Console:
    # Users' names stay text: no markup, and no emoji codes.
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def show_result(result: Result, seconds: float | None) -> None:
    console = new_console()
    took = "" if seconds is None else f" in {seconds:.1f} s"
    console.print(
        f"{result.scenario} {result.status}{took}: {wording.span(result)}, seed {result.seed}.", soft_wrap=True
    )
    for heading, text, _ in story(result):
        console.print(Text.assemble((f"{heading}: ", "bold"), text), soft_wrap=True)
    for table in (*map(_links, link_tables(result)), _stations(result)):
        if table.row_count:
            console.print()
            console.print(table)
    if figures := "\n".join(_figures(result)):
        # No table, which would break the line of Little's law at 80 columns.
        console.print(f"\n{figures}", soft_wrap=True)
    console.print()
    for line in _timing(result):
        console.print(line, soft_wrap=True)
    console.print(f"Digest: {result.digest}", soft_wrap=True)
    if result.folder:
        report = result.folder / REPORT
        console.print(f"Results: {result.folder}" + f", and the report {report}" * report.exists(), soft_wrap=True)


def _timing(result: Result) -> Iterator[str]:
    if not result.timing:
        return
    busiest = sorted(result.timing["federates"].items(), key=lambda entry: -entry[1]["computing"])[:3]
    shares = (f"{name} {spent['computing']:.1f} s and {spent['waiting']:.1f} s" for name, spent in busiest)
    yield f"Wall time, computing and waiting: {'; '.join(shares)}."
    for link in result.timing["links"][:1]:
        yield (
            f"Costliest link: {link['from']} to {link['to']}. Its lookahead of "
            f"{wording.duration(link['lookahead'], result.time_unit)} cost {link['waits']:,} waits, "
            f"{link['seconds']:.1f} s in all."
        )


def _table(texts: Sequence[str], numbers: Sequence[str], caption: str | None = None) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.caption, table.caption_justify = caption, "left"
    for heading in texts:
        table.add_column(heading, overflow="fold")
    for heading in numbers:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _figures(result: Result) -> Iterator[str]:
    by_federate = cards(result)
    width = max(map(len, by_federate), default=0)
    for federate, lines in by_federate.items():
        # To fit a screen, a product that is only passed on gives way to those that are worked on.
        fewest = max((min(2, len(line.entries)) for line in lines if line.title and not line.is_group), default=0)
        shown = (line for line in lines if line.is_group or not line.title or len(line.entries) >= fewest)
        for number, (title, entries, _) in enumerate(shown):
            yield f"{'' if number else federate:{width}}  " + f"{title}: " * bool(title) + ", ".join(map(str, entries))


def _stations(result: Result) -> Table:
    worst = result.bottleneck
    ranked = sorted(result.ranked_stations(), key=lambda row: row != worst)
    shown = ranked[:_MOST_STATIONS]
    caption = "In % of shift time." + f" These are {len(shown)} of {len(ranked):,}." * (shown != ranked)
    if ends := {federate: end for federate, _, _ in shown if (end := result.worked_until.get(federate))}:
        each = (f"{federate} at {wording.duration(end, result.time_unit)}" for federate, end in ends.items())
        caption += f" * Only until the work ended: {', '.join(each)}."
    table = _table(["Station", "Federate"], _STATES, caption)
    for federate, station, _ in shown:
        shares = result.shares_of_shifts(federate, station)
        table.add_row(
            station + " *" * (federate in result.worked_until),
            federate,
            *(f"{100 * shares.get(state, 0):.1f}" for state in _STATES),
        )
    return table


def _links(links: LinkTable) -> Table:
    table = _table(links.texts, [heading.replace(" ", "\n") for heading in links.numbers])
    for row in links.rows:
        table.add_row(*row)
    return table


def show_study(study: "Study") -> None:
    from cotakt.studies import comparisons

    console, compared = new_console(), comparisons.comparisons(study)
    console.print(
        f"{study.scenario}: {counted(study.replications, 'replication')} of each point, seed {study.seed}.",
        soft_wrap=True,
    )
    for title, unit, rows, _ in compared[:_MOST_COMPARED]:
        table = _table([title + f" ({unit})" * bool(unit)], ["mean", "n", "from the baseline", ""])
        for row in rows:
            table.add_row(row.point, row.value, str(row.n), row.difference, row.verdict)
        console.print()
        console.print(table)
    console.print()
    if compared:
        console.print(Text(comparisons.answer(compared[0]), "bold"), soft_wrap=True)
    console.print(f"Each \u00b1 is half of a 95 % interval. Results: {study.folder}", soft_wrap=True)
