"""Rough predictions of T(δ), for advice on the horizon. No estimate depends on them."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lfpstudy import limits
from lfpstudy.analysis.estimators import hitting
from lfpstudy.games.equilibrium import MAX_RESIDUAL, Equilibrium
from lfpstudy.lfp.step_rule import PAPER_STEP, StepRule
from lfpstudy.theory import linearised

LEAST_RADIUS = 10 * MAX_RESIDUAL  # x* itself is known no better


class Forecast(NamedTuple):
    delta: float
    predicted: float  # T(δ), from linearising
    upper: float  # a cautious guess at its upper confidence limit, which must fit in the horizon
    unreachable: bool  # by any horizon that a study may have


def forecasts(
    star: Equilibrium,
    radii: tuple[float, float],
    deltas: Sequence[float],
    step: StepRule,
    trajectories: int,
    settling_time: float,
) -> Iterator[Forecast]:
    # A step rule without a prediction is slower than the paper's.
    rule = PAPER_STEP if math.isnan(linearised.limiting_slope(step)) else step
    scale, actions = linearised.entry_scale(star, *radii, rule), len(star.x) + len(star.y)
    for delta in deltas:
        time, upper = (
            linearised.predicted_hitting_time(scale, actions, tail, rule)
            for tail in (delta, hitting.tail_of_upper_limit(trajectories, delta))
        )
        unreachable = min(radii) < LEAST_RADIUS or hitting.WATCH * time > limits.MAX_HORIZON
        if rule != step:
            time = upper = math.nan
        yield Forecast(delta, time, upper + settling_time, unreachable)
