"""T(δ) and Pr(A_T), from each trajectory's last exit L. Nothing here assumes a distribution.

A trajectory stays from time L + 1, and T(δ) is the 1 − δ quantile of that time. It may leave again
after the horizon, so what is seen of L is only a lower bound.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import beta, binom

from lfpstudy import limits
from lfpstudy.analysis.estimators.jackknife import TAIL
from lfpstudy.arrays import Floats, Ints

RESOLVED, UNREACHABLE = "resolved", "too small to reach"
SHORT, FEW = "horizon too short", "too few trajectories"
WATCH = 4  # a time is trusted only if the run is this many times as long
_ROOM = 1.25  # in a suggested horizon, for the noise of the next run
_CURVE_POINTS = 21


class HittingTime(NamedTuple):
    delta: float
    estimate: float
    low: float
    high: float
    status: str
    needed_horizon: float = math.nan
    needed_trajectories: float = math.nan


class Stay(NamedTuple):
    T: Ints
    stay: Floats
    low: Floats
    high: Floats


def hitting_time(
    stays_from: Floats, horizon: int, delta: float, predicted: float = math.nan
) -> HittingTime:
    """One row, from sorted times. `predicted`, a guess at `high`, informs only the advice."""
    count = len(stays_from)
    lower, upper = _ranks(count, delta)
    high = float(stays_from[min(upper, count) - 1])
    short, few = WATCH * high > horizon, upper > count
    lacking = [SHORT] * short + [FEW] * few
    # If trajectories were still leaving near the end, they say little of when they will stop.
    expected = np.fmax(high, predicted) if 2 * high > horizon else high
    return HittingTime(
        delta=delta,
        estimate=math.nan if lacking else quantile(stays_from, 1 - delta),
        low=float(stays_from[lower - 1]) if lower else 0.0,
        high=math.nan if lacking else high,
        status=" and ".join(lacking) or RESOLVED,
        needed_horizon=horizon_for(expected) if short else math.nan,
        needed_trajectories=float(trajectories_for(delta)) if few else math.nan,
    )


def stay(stays_from: Floats, horizon: int, T: Ints) -> Stay:
    """The band is that of Dvoretzky, Kiefer and Wolfowitz."""
    stay, width = share_by(stays_from, T), math.sqrt(-math.log(TAIL) / (2 * len(stays_from)))
    low = np.where(horizon >= WATCH * T, np.maximum(stay - width, 0), np.nan)
    return Stay(T, stay, low, np.minimum(stay + width, 1))


def curve_times(horizon: int, *samples: Floats) -> Ints:
    """Times that follow the rise of the distribution of each sorted sample."""
    ranks = np.linspace(0, len(samples[0]) - 1, _CURVE_POINTS).round().astype(int)
    # The foot of each step that is drawn alone; of many, only the first.
    feet = ranks if len(samples[0]) <= _CURVE_POINTS else ranks[:1]
    times = [np.append(sample[ranks], sample[feet] - 1) for sample in samples]
    every = np.concatenate([*times, [horizon // WATCH, horizon]])
    return np.unique(every.clip(0, horizon)).astype(np.int64)


def share_by(ordered: Floats, times: Ints) -> Floats:
    return np.searchsorted(ordered, times, side="right") / len(ordered)


def quantile(ordered: Floats, level: float) -> float:
    """The least value that at least a share `level` of the sample does not exceed."""
    return float(ordered[max(math.ceil(len(ordered) * level - 1e-7), 1) - 1])


def censored_quantile(value: ArrayLike, low: ArrayLike, level: float) -> tuple[float, bool]:
    """A quantile of values, of which the missing are at least `low`; and whether it is a bound."""
    missing = np.isnan(value := np.asarray(value))
    least, most = (
        quantile(np.sort(np.where(missing, bound, value)), level)
        for bound in (np.nan_to_num(np.asarray(low)), np.inf)
    )
    return least, least < most


def trajectories_for(delta: float) -> int:
    """The fewest that give T(δ) an upper confidence limit."""
    return math.ceil(min(math.log(TAIL) / math.log1p(-delta), 1e300))


def horizon_for(time: float) -> float:
    """A round horizon that should resolve a T(δ) near `time`."""
    needed = WATCH * _ROOM * time
    if needed >= limits.MAX_HORIZON:
        return float(limits.MAX_HORIZON)
    unit = 10.0 ** math.floor(math.log10(needed))
    return math.ceil(needed / unit) * unit


@lru_cache(1024)
def tail_of_upper_limit(count: int, delta: float) -> float:
    """δ′ such that, nine times in ten, the upper limit for T(δ) comes out below T(δ′)."""
    count = max(count, trajectories_for(delta))
    if count > limits.MAX_TRAJECTORIES:
        return delta
    upper = min(_ranks(count, delta)[1], count)
    return float(beta.ppf(0.1, count + 1 - upper, upper))


@lru_cache(1024)
def _ranks(count: int, delta: float) -> tuple[int, int]:
    """The order statistics, from 1, that enclose the quantile. 0 and count + 1 mean none."""
    lower, upper = binom.ppf([TAIL, 1 - TAIL], count, 1 - delta)
    return int(lower), int(upper) + 1
