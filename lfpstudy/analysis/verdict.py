"""Whether the sliding slope has reached its limit, and from when."""

import math

import numpy as np

from lfpstudy.analysis.columns import Columns
from lfpstudy.arrays import Floats
from lfpstudy.lfp.steps import StepRule

ASYMPTOTIC, NOT_YET, INCONCLUSIVE = "asymptotic", "not yet asymptotic", "inconclusive"
NO_PREDICTION, NO_GAP = "no prediction", "no gap"
NEARLY_PURE = "nearly pure"
NEARLY_PURE_COLUMNS = {"verdict": NEARLY_PURE} | dict.fromkeys(
    ["onset", "onset_low", "onset_high"], math.nan
)
_FEW_PLAYS = 3  # a study that expects fewer of some kind may well see none
_VOTERS = 7  # sliding windows that start within the width of one


def judge(sliding: Columns, limit: float, margin: float, *, has_gap: bool = True) -> Columns:
    """The last window's slope, the verdict on it, and the onset with its limits."""
    last = {
        name: sliding[name][-1] if len(sliding[name]) else math.nan
        for name in ("t_from", "t_to", "slope", "low", "high")
    }
    onset = dict.fromkeys(["onset", "onset_low", "onset_high"], math.nan)
    if not has_gap:
        verdict = NO_GAP
    elif math.isnan(limit):
        verdict = NO_PREDICTION
    elif not len(sliding["slope"]):
        verdict = INCONCLUSIVE
    else:
        verdict, onset = _verdict(sliding, limit, margin), _onset(sliding, limit, margin)
        if verdict != ASYMPTOTIC:
            onset |= {"onset": math.nan, "onset_high": math.nan}
    return {**last, "verdict": verdict, **onset}


def only_start_decays(cell: Columns, step: StepRule) -> bool:
    """Whether the last slope is that of the first plays fading, with no others to replace them."""
    start, end = cell["t_from"], cell["t_to"]
    if cell["verdict"] == NO_GAP or not cell["mixing"] * cell["trajectories"] * end < _FEW_PLAYS:
        return False
    # A play's share shrinks by 1 − αₜ at each step.
    middle = math.sqrt(start * end)
    return cell["mixing"] < 0.01 and cell["slope"] < 0.8 * middle * math.log1p(-step.alpha(middle))


def _verdict(sliding: Columns, limit: float, margin: float) -> str:
    """An equivalence test: the whole interval must lie within the margin."""
    inside, outside = _sides(sliding["low"] - limit, sliding["high"] - limit, margin)
    if outside[-1]:
        return NOT_YET
    # A slope can cross its limit on the way to an overshoot, so one window is not enough.
    before = np.searchsorted(sliding["t_to"], sliding["t_from"][-1], side="right") - 1
    return ASYMPTOTIC if inside[-1] and before >= 0 and not outside[before] else INCONCLUSIVE


def _onset(sliding: Columns, limit: float, margin: float) -> Columns:
    """The start of the first window from which the slope stays within the margin.

    Before the lower limit the band shows a later window outside; from the upper limit it shows all
    inside. For the estimate each slope votes with its neighbours, so that one noisy window does not
    postpone it.
    """
    starts = np.append(sliding["t_from"], math.nan)
    inside, outside = _sides(sliding["band_low"] - limit, sliding["band_high"] - limit, margin)
    near = np.pad(np.abs(sliding["slope"] - limit) <= margin, _VOTERS // 2, mode="edge")
    outvoted = 2 * np.convolve(near, np.ones(_VOTERS), mode="valid") < _VOTERS
    low, estimate, high = (
        int(np.flatnonzero(broken).max(initial=-1)) + 1
        for broken in (outside, outside | (outvoted & ~inside), ~inside)
    )
    return {
        "onset": starts[estimate],
        "onset_low": starts[min(low, len(outside) - 1)],
        "onset_high": starts[high],
    }


def _sides(low: Floats, high: Floats, margin: float) -> tuple[np.ndarray, np.ndarray]:
    """Which intervals lie wholly within ±margin, and which wholly beyond. NaN is neither."""
    return (low >= -margin) & (high <= margin), (low > margin) | (high < -margin)
