"""How long a scenario runs, and how much of that is warm-up."""

import math

from cotakt.scenario.problems import Problems
from cotakt.scenario.spec import IDLE, ScenarioSpec
from federates.kit import spec as values
from rti.protocol.stamps import to_ticks, to_time
from userfiles.yaml_files import fold


def read_span(top: ScenarioSpec, unit: str, is_exact: bool, problems: Problems) -> tuple[float, float]:
    """The end and the warm-up. They are whole ticks, unless all federates keep exact time."""
    read = values.exact_duration if is_exact else values.duration

    def read_end() -> float:
        if fold(top.until) == IDLE:
            return math.inf
        try:
            return read(top.until, unit)
        except ValueError as error:
            is_word = isinstance(top.until, str) and top.until[:1].isalpha()
            hint = f' To run until nothing is left to do, write "{IDLE}".' * (is_word or top.until == math.inf)
            raise ValueError(f"{error}{hint}") from None

    def read_warmup() -> float:
        is_share = isinstance(top.warmup, str) and top.warmup.strip().endswith("%")
        if is_share and end == math.inf:
            raise ValueError(f'a run until "{IDLE}" has no known length to take a share of. Give a time.')
        warmup = values.share(top.warmup) * (end or 0) if is_share else read(top.warmup, unit)
        if end and warmup >= end:
            raise ValueError(
                f"the warm-up lasts until {warmup:g} and the run until {end:g} ({unit}s), so nothing would be "
                "measured. Shorten the warm-up, or give it as a share, as in 5 %."
            )
        return warmup

    end = problems.attempt(("until",), read_end)
    warmup = problems.attempt(("warmup",), read_warmup) or 0.0
    if end == 0:
        problems.add(("until",), "the run would end at once. Give a time above zero.")
    end = end or 0.0
    if isinstance(top.warmup, float) and 0 < warmup < min(1, end / 1000) and end < math.inf:
        doubt = f"{warmup:g} is taken as a time, in {unit}s. For a share of the run, write {100 * warmup:g} %."
        problems.add(("warmup",), values.Doubt(doubt))
    return (end, warmup) if is_exact else (to_time(to_ticks(end)), to_time(to_ticks(warmup)))
