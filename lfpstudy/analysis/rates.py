"""The mean gap and its local slope: that of log E[Δₜ] against log t."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lfpstudy.analysis import windows as window_sets
from lfpstudy.analysis.columns import Columns
from lfpstudy.analysis.estimate import Estimate, log_mean, pool
from lfpstudy.arrays import Floats
from lfpstudy.errors import InputError
from lfpstudy.frankwolfe import checks

_ROUNDING = 1e-20  # in units of η: a gap below this is the rounding error of a pure strategy
WindowChoice = Literal["paper", "sliding"] | Sequence[tuple[float, float]]


def mean_gap(t: ArrayLike, gaps: ArrayLike, *, eta: float = 1.0) -> pd.DataFrame:
    """t, mean, and a 95% interval low, high. `gaps` is (trajectories, checkpoints).

    `eta` gives their scale: a gap below 1e-20·η is rounding error, and counts as 0.
    """
    t = _checked_times(t)
    return pd.DataFrame({"t": t, **mean_columns(_log_gap_of(gaps, t, eta))})


def slopes(
    t: ArrayLike, gaps: ArrayLike, windows: WindowChoice = "paper", *, eta: float = 1.0
) -> pd.DataFrame:
    """The slopes of one game. `gaps` and `eta` are those of `mean_gap`.

    `windows` is "paper", "sliding", or pairs (t_from, t_to), which move to the nearest checkpoints.
    Returns t_from, t_to, slope, a pointwise 95% interval low, high, and a band band_low, band_high
    that holds for all the windows at once.
    """
    t = _checked_times(t)
    return pd.DataFrame(slope_columns(_log_gap_of(gaps, t, eta), t, _chosen(t, windows)))


def pooled_slopes(
    t: ArrayLike, gaps: Sequence[ArrayLike], windows: WindowChoice = "paper", *, eta: float = 1.0
) -> pd.DataFrame:
    """Like `slopes`, for the mean slope of a family, from the gaps of each of two or more games.

    Games whose last gap is rounding error are left out.
    """
    t = _checked_times(t)
    games = np.array([_log_gap_of(game, t, eta).unbiased for game in gaps])
    if len(games) < 2:
        raise InputError("pooling needs the gaps of at least two games")
    return pd.DataFrame(slope_columns(pool(games[poolable(games)]), t, _chosen(t, windows)))


def log_gap(gaps: Floats, eta: float) -> Estimate:
    """Of log E[Δₜ]. It sets the gaps that are rounding error to 0, in place."""
    gaps[gaps < _ROUNDING * eta] = 0
    return log_mean(gaps)


def poolable(log_gaps: Floats) -> np.ndarray:
    """Which games to pool: those that end with a gap, unless fewer than two do."""
    has_gap = np.isfinite(log_gaps[:, -1])
    return has_gap | (has_gap.sum() < 2)


def mean_columns(log_gap: Estimate) -> Columns:
    low, high = log_gap.interval()
    with np.errstate(over="ignore"):
        mean = np.nan_to_num(np.exp(log_gap.value))  # a mean of 0 has no logarithm
        return {"mean": mean, "low": np.exp(low), "high": np.exp(high)}


def slope_columns(log_gap: Estimate, t: Floats, windows: window_sets.Windows) -> Columns:
    first, last = windows.T
    slope = log_gap.quotients(first, last, np.log(t[last] / t[first]))
    (low, high), (band_low, band_high) = slope.interval(), slope.band()
    return {
        "t_from": t[first],
        "t_to": t[last],
        "slope": slope.value,
        "low": low,
        "high": high,
        "band_low": band_low,
        "band_high": band_high,
    }


def _chosen(t: Floats, windows: WindowChoice) -> window_sets.Windows:
    if not isinstance(windows, str):
        return window_sets.nearest(t, np.reshape(windows, (-1, 2)).tolist())
    if windows not in ("paper", "sliding"):
        raise InputError(f'windows must be "paper", "sliding" or pairs of times, not {windows!r}')
    return window_sets.paper(t) if windows == "paper" else window_sets.sliding(t)


def _checked_times(times: ArrayLike) -> Floats:
    t = np.asarray(times)
    if t.ndim != 1 or not (len(t) and t[0] >= 0 and t[-1] >= 1 and np.all(t[1:] > t[:-1])):
        raise InputError("t must be a vector of increasing times, none negative")
    return t


def _log_gap_of(values: ArrayLike, t: Floats, eta: float) -> Estimate:
    gaps = np.array(values, dtype=float, order="C")
    if gaps.ndim != 2 or gaps.shape[1] != len(t) or not len(gaps):
        raise InputError(
            f"gaps must have a row for each trajectory and a column for each of the {len(t)} "
            f"times, but its shape is {gaps.shape}"
        )
    if not 0 <= gaps.min() <= gaps.max() < np.inf:
        raise InputError("gaps must be finite and not negative")
    return log_gap(gaps, checks.number("eta", eta))
