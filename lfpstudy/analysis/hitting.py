"""T(δ) and Pr(A_T), from each trajectory's last exit L. Nothing here assumes a distribution.

A trajectory stays from time L + 1, and T(δ) is the 1 − δ quantile of that time. It may leave again
after the horizon, so what is seen of L is only a lower bound.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import beta, binom

from lfpstudy import limits
from lfpstudy.analysis.columns import Columns, stack
from lfpstudy.analysis.estimate import TAIL
from lfpstudy.arrays import Floats
from lfpstudy.errors import InputError

RESOLVED, UNREACHABLE = "resolved", "too small to reach"
SHORT, FEW = "horizon too short", "too few trajectories"
WATCH = 4  # a time is trusted only if the run is this many times as long
_ROOM = 1.25  # in a suggested horizon, for the noise of the next run
_CURVE_POINTS = 21


def hitting_times(
    last_exit: ArrayLike, horizon: int, delta: float | Sequence[float] = (0.5, 0.1, 0.05)
) -> pd.DataFrame:
    """T(δ) from the last time that each trajectory was outside, or −1 if it never was.

    Returns delta, estimate, a 95% interval low, high, and status. Unless that is "resolved", only
    `low` is given, and needed_horizon and needed_trajectories say what it takes at least.
    """
    stays_from = _checked_times(last_exit, horizon) + 1
    deltas = np.atleast_1d(delta).tolist()
    if not all(0 < each < 1 for each in deltas):
        raise InputError(f"delta must lie between 0 and 1, not {delta!r}")
    return stack([hitting_time(stays_from, horizon, each) for each in deltas])


def stay_probability(last_exit: ArrayLike, horizon: int) -> pd.DataFrame:
    """T, and Pr(A_T) as `stay`, with a 95% band low, high that holds for all T at once.

    Past a quarter of the horizon later exits may be unseen, so `low` is missing.
    """
    stays_from = _checked_times(last_exit, horizon) + 1
    return pd.DataFrame(stay_columns(stays_from, horizon, curve_times(horizon, stays_from)))


def hitting_time(
    stays_from: Floats, horizon: int, delta: float, predicted: float = math.nan
) -> Columns:
    """One row, from sorted times. `predicted`, a guess at `high`, informs only the advice."""
    count = len(stays_from)
    lower, upper = _ranks(count, delta)
    high = float(stays_from[min(upper, count) - 1])
    short, few = WATCH * high > horizon, upper > count
    lacking = [SHORT] * short + [FEW] * few
    # If trajectories were still leaving near the end, they say little of when they will stop.
    expected = np.fmax(high, predicted) if 2 * high > horizon else high
    return {
        "delta": delta,
        "estimate": math.nan if lacking else quantile(stays_from, 1 - delta),
        "low": float(stays_from[lower - 1]) if lower else 0.0,
        "high": math.nan if lacking else high,
        "status": " and ".join(lacking) or RESOLVED,
        "needed_horizon": horizon_for(expected) if short else math.nan,
        "needed_trajectories": float(trajectories_for(delta)) if few else math.nan,
    }


def stay_columns(stays_from: Floats, horizon: int, T: Floats) -> Columns:
    """The band is that of Dvoretzky, Kiefer and Wolfowitz."""
    stay, width = share_by(stays_from, T), math.sqrt(-math.log(TAIL) / (2 * len(stays_from)))
    low = np.where(horizon >= WATCH * T, np.maximum(stay - width, 0), np.nan)
    return {"T": T, "stay": stay, "low": low, "high": np.minimum(stay + width, 1)}


def curve_times(horizon: int, *samples: Floats) -> Floats:
    """Times that follow the rise of the distribution of each sorted sample."""
    ranks = np.linspace(0, len(samples[0]) - 1, _CURVE_POINTS).round().astype(int)
    # The foot of each step that is drawn alone; of many, only the first.
    feet = ranks if len(samples[0]) <= _CURVE_POINTS else ranks[:1]
    times = [np.append(sample[ranks], sample[feet] - 1) for sample in samples]
    every = np.concatenate([*times, [horizon // WATCH, horizon]])
    return np.unique(every.clip(0, horizon)).astype(np.int64)


def share_by(ordered: Floats, times: Floats) -> Floats:
    return np.searchsorted(ordered, times, side="right") / len(ordered)


def quantile(ordered: Floats, level: float) -> float:
    """The least value that at least a share `level` of the sample does not exceed."""
    return float(ordered[max(math.ceil(len(ordered) * level - 1e-7), 1) - 1])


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


def _checked_times(last_exit: ArrayLike, horizon: int) -> Floats:
    times = np.asarray(last_exit, dtype=float)
    if times.ndim != 1 or not (len(times) and -1 <= times.min() <= times.max() <= horizon):
        raise InputError(f"last_exit must be a vector of times from −1 to the horizon, {horizon:,}")
    return np.sort(times)
