"""Random durations: how a scenario writes them, and how they are drawn."""

import bisect
import contextlib
import itertools
import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from numpy.random import Generator
from pydantic import PlainValidator, ValidationInfo

from federates.kit import spec, units
from federates.kit.spec import SpecError

Sampler = Callable[[], float]
_BLOCK = 256
_NOTABLE = 0.03
_FIRST_BLOCKS = (2, 16)
"""A project has thousands of streams that are drawn from once."""


@dataclass(frozen=True)
class Distribution:
    sampler: Callable[[Generator], Sampler]
    """Makes the function that draws one value after another from a stream."""
    mean: float
    variance: float
    low: float = 0
    high: float = math.inf
    is_triangular: bool = False
    rounds_evenly: bool = False
    """Whether draws that are rounded to whole numbers keep the mean, to a few parts in a thousand at worst."""

    @property
    def is_fixed(self) -> bool:
        return self.low == self.high

    @property
    def is_zero(self) -> bool:
        return self.mean == 0


def read(value: Any, unit: str) -> Distribution:
    """From a duration, or from a mapping such as `{triangular: [1, 2, 4]}`."""
    if not isinstance(value, dict):
        return _sequence([spec.duration(value, unit)])
    given = spec.known_keys(value, KINDS)
    if len(given) != 1:
        raise SpecError("Name one distribution, with its parameters inside it, as in {normal: {mean: 5, sd: 1}}.")
    [(kind, parameters)] = given.items()
    try:
        if kind == "sequence":
            values = (
                spec.known_keys(parameters, ["values"]).get("values") if isinstance(parameters, dict) else parameters
            )
            return _sequence(_durations(values, unit))
        if kind == "empirical":
            return _empirical(parameters, unit)
        names, make = _FAMILIES[kind]
        numbers = _parameters(kind, names, parameters, unit)
        made = make(*numbers)
        return replace(made, rounds_evenly=_rounds_evenly(kind, numbers, made))
    except ValueError as error:
        raise SpecError(str(error), kind, *getattr(error, "keys", ())) from None


def raised_mean(value: Any, unit: str) -> tuple[float, float] | None:
    """Of a `normal`, the mean that is written and that of its draws, if leaving out negative ones sets them apart."""
    with contextlib.suppress(ValueError):
        if (
            isinstance(value, dict)
            and len(value) == 1
            and (given := spec.known_keys(value, KINDS)).keys() == {"normal"}
        ):
            written, drawn = (
                _parameters("normal", _FAMILIES["normal"][0], given["normal"], unit)[0],
                read(value, unit).mean,
            )
            return (written, drawn) if drawn > (1 + _NOTABLE) * written else None
    return None


def chooser(weights: Sequence[float], stream: Generator) -> Callable[[], int]:
    """Draws an index, with chances in proportion to the weights."""
    edges = list(itertools.accumulate(weights))
    draw = _in_blocks(0.5, 1 / 12, lambda rng, size: rng.random(size)).sampler(stream)
    return lambda: bisect.bisect_right(edges, draw() * edges[-1], hi=len(edges) - 1)


def counts(distribution: Distribution, draw: Sampler) -> Iterator[int]:
    """Its draws as whole numbers, with the same mean."""
    draws = iter(draw, None)
    # A carried remainder ties each count to the one before, so it is carried only where that is needed.
    return (int(value + 0.5) for value in draws) if distribution.rounds_evenly else carried(draws)


def carried(values: Iterable[float]) -> Iterator[int]:
    """As whole numbers. It is the running total that is rounded, so no fraction is lost."""
    totals = (int(total + 0.5) for total in itertools.accumulate(values, initial=0))
    return (later - earlier for earlier, later in itertools.pairwise(totals))


def _rounds_evenly(kind: str, parameters: list[float], made: Distribution) -> bool:
    if kind in ("uniform", "triangular", "pert"):
        # Between whole numbers, a straight stretch of the density gains what another one loses.
        is_straight = kind != "pert" and all(low < high for low, high in itertools.pairwise(parameters))
        if is_straight and not any(value % 1 for value in parameters):
            return True
    sd = math.sqrt(max(0, made.variance))
    is_bell = kind in ("normal", "lognormal", "gamma", "erlang", "weibull") and made.mean >= 3 * sd
    return 0.9 <= sd <= made.mean and (is_bell or made.mean * sd >= 40)


def _validate(value: Any, info: ValidationInfo) -> Distribution:
    return read(value, str(info.context))


RandomDuration = Annotated[Distribution, PlainValidator(_validate)]


def _parameters(kind: str, names: list[str], given: Any, unit: str) -> list[float]:
    if not isinstance(given, dict):
        values = spec.as_list(given)
        if len(values) != len(names):
            raise SpecError(f"{kind} takes [{', '.join(names)}], but {len(values)} values are given.")
        given = dict(zip(names, values, strict=True))
    given = spec.known_keys(given, PARAMETERS[kind])
    if "rate" in given:
        return [_mean_of_rate(given, unit)]
    result = []
    for name in names:
        if name not in given:
            raise SpecError(f'"{name}" is missing. {kind} takes {", ".join(names)}.')
        try:
            is_plain = name in ("shape", "k") or kind == "poisson"
            result.append(spec.number(given[name]) if is_plain else spec.duration(given[name], unit))
        except ValueError as error:
            raise SpecError(str(error), name) from None
    return result


def _mean_of_rate(given: dict[str, Any], unit: str) -> float:
    if "mean" in given:
        raise SpecError("Give the mean or the rate, not both.")
    try:
        value = given["rate"]
        rate = units.rate(value, unit) if spec.has_unit(value) else spec.number(value)
        _need(rate > 0, f"a rate of {value} will not do. Give one above zero.")
        return spec.duration(1 / rate, unit)
    except ValueError as error:
        raise SpecError(str(error), "rate") from None


def _need(condition: bool, problem: str) -> None:
    if not condition:
        raise SpecError(problem)


def _in_blocks(
    mean: float, variance: float, draw: Callable[[Generator, int], Any], low: float = 0, high: float = math.inf
) -> Distribution:
    def sampler(stream: Generator) -> Sampler:
        blocks = (draw(stream, size).tolist() for size in itertools.chain(_FIRST_BLOCKS, itertools.repeat(_BLOCK)))
        return itertools.chain.from_iterable(blocks).__next__

    return Distribution(sampler, mean, variance, low, high)


def _sequence(values: list[float]) -> Distribution:
    return Distribution(
        lambda _: itertools.cycle(values).__next__,
        values[0] if len(values) == 1 else statistics.fmean(values),
        0 if len(values) == 1 else float(np.var(values)),
        min(values),
        max(values),
    )


def _uniform(low: float, high: float) -> Distribution:
    _need(low <= high, "min is above max. Swap them.")
    return (
        _sequence([low])
        if low == high
        else _in_blocks(
            (low + high) / 2, (high - low) ** 2 / 12, lambda rng, size: rng.uniform(low, high, size), low, high
        )
    )


def _triangular(low: float, mode: float, high: float) -> Distribution:
    _need(low <= mode <= high, "The mode must lie from min to max. The order is [min, mode, max].")
    if low == high:
        return _sequence([low])
    variance = ((high - low) ** 2 - (mode - low) * (high - mode)) / 18
    drawn = _in_blocks(
        (low + mode + high) / 3, variance, lambda rng, size: rng.triangular(low, mode, high, size), low, high
    )
    return replace(drawn, is_triangular=True)


def _pert(low: float, mode: float, high: float) -> Distribution:
    if low == high or not low <= mode <= high:
        return _triangular(low, mode, high)
    alpha, beta = 1 + 4 * (mode - low) / (high - low), 1 + 4 * (high - mode) / (high - low)
    mean = (low + 4 * mode + high) / 6
    variance = (mean - low) * (high - mean) / 7
    return _in_blocks(mean, variance, lambda rng, size: low + (high - low) * rng.beta(alpha, beta, size), low, high)


def _normal(mean: float, sd: float) -> Distribution:
    def draw(rng: Generator, size: int) -> Any:
        values = rng.normal(mean, sd, size)
        return values[values >= 0]

    if not sd:
        return _sequence([mean])
    # Not by NormalDist.cdf, whose last bits differ from Python 3.14 on.
    shift = statistics.NormalDist().pdf(mean / sd) / (0.5 * (1.0 + math.erf(mean / sd / math.sqrt(2))))
    return _in_blocks(mean + sd * shift, sd**2 * (1 - shift * (shift + mean / sd)), draw)


def _lognormal(mean: float, sd: float) -> Distribution:
    _need(mean > 0, "The mean must be above zero.")
    variance = math.log1p((sd / mean) ** 2)
    return _in_blocks(
        mean, sd**2, lambda rng, size: rng.lognormal(math.log(mean) - variance / 2, math.sqrt(variance), size)
    )


def _exponential(mean: float) -> Distribution:
    _need(mean > 0, "The mean must be above zero.")
    return _in_blocks(mean, mean**2, lambda rng, size: rng.exponential(mean, size))


def _poisson(mean: float) -> Distribution:
    _need(0 <= mean <= 1e12, "The mean must be zero or more.")
    return _in_blocks(mean, mean, lambda rng, size: rng.poisson(mean, size))


def _gamma(shape: float, scale: float) -> Distribution:
    _need(shape > 0 and scale > 0, "Both parameters must be above zero.")
    return _in_blocks(shape * scale, shape * scale**2, lambda rng, size: rng.gamma(shape, scale, size))


def _erlang(k: float, mean: float) -> Distribution:
    return _gamma(k, mean / spec.whole(1)(k))


def _weibull(shape: float, scale: float) -> Distribution:
    _need(shape >= 0.01 and scale > 0, "The shape must be 0.01 or more, and the scale above zero.")
    mean = scale * math.gamma(1 + 1 / shape)
    square = scale**2 * math.gamma(min(1 + 2 / shape, 150))
    return _in_blocks(mean, square - mean * mean, lambda rng, size: scale * rng.weibull(shape, size))


_FAMILIES: dict[str, tuple[list[str], Callable[..., Distribution]]] = {
    "constant": (["value"], lambda value: _sequence([value])),
    "uniform": (["min", "max"], _uniform),
    "triangular": (["min", "mode", "max"], _triangular),
    "pert": (["min", "mode", "max"], _pert),
    "normal": (["mean", "sd"], _normal),
    "lognormal": (["mean", "sd"], _lognormal),
    "exponential": (["mean"], _exponential),
    "poisson": (["mean"], _poisson),
    "gamma": (["shape", "scale"], _gamma),
    "erlang": (["k", "mean"], _erlang),
    "weibull": (["shape", "scale"], _weibull),
}


PARAMETERS = {kind: names for kind, (names, _) in _FAMILIES.items()} | {
    "exponential": ["mean", "rate"],
    "empirical": ["values", "weights", "interpolate"],
    "sequence": ["values"],
}
KINDS = list(PARAMETERS)


def _durations(values: Any, unit: str) -> list[float]:
    _need(isinstance(values, list) and bool(values), "Give a list of durations, as in [40 s, 45 s, 60 s].")
    return [spec.duration(value, unit) for value in values]


def _empirical(given: Any, unit: str) -> Distribution:
    given = spec.known_keys(given if isinstance(given, dict) else {"values": given}, PARAMETERS["empirical"])
    values = _durations(given.get("values"), unit)
    interpolate = spec.flag(given.get("interpolate", False))
    if not any(values) or len(values) == 1:
        return _sequence(values)
    count = len(values) - 1 if interpolate else len(values)
    weights = np.array([spec.number(weight) for weight in spec.as_list(given.get("weights", [1] * count))])
    each = "each gap between two values" if interpolate else "each value"
    _need(len(weights) == count, f"There are {len(weights)} weights. Give {count}: one for {each}.")
    _need(weights.min() >= 0 and weights.sum() > 0, "Weights must be zero or more, and not all zero.")
    chances = weights / weights.sum()
    if not interpolate:
        mean = float(chances @ values)
        variance = float(chances @ np.square(values)) - mean**2
        return _in_blocks(
            mean, variance, lambda rng, size: rng.choice(values, size, p=chances), min(values), max(values)
        )
    _need("weights" not in given or values == sorted(values), "To weight the gaps, list the values in rising order.")
    edges, values = [0, *np.cumsum(chances)], sorted(values)
    middles = [(low + high) / 2 for low, high in itertools.pairwise(values)]
    squares = [(low**2 + low * high + high**2) / 3 for low, high in itertools.pairwise(values)]
    mean = float(chances @ middles)
    variance = float(chances @ squares) - mean**2
    drawn = _in_blocks(
        mean, variance, lambda rng, size: np.interp(rng.random(size), edges, values), values[0], values[-1]
    )
    return replace(drawn, rounds_evenly=not any(value % 1 for value in values))
