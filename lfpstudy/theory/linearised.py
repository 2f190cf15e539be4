"""Predictions from linearising about the equilibrium, as in stochastic approximation.

They are not proved. docs/analysis.md states them.
"""

import math

import numpy as np

from lfpstudy.arrays import Floats
from lfpstudy.games.equilibrium import Equilibrium
from lfpstudy.lfp.step_rule import StepRule


def limiting_slope(step: StepRule) -> float:
    """The limit of d log E[Δₜ] / d log t. NaN where there is no prediction."""
    return math.nan if step.power == 1 and step.c <= 0.5 else -step.power


def _variance(step: StepRule) -> float:
    """v such that the iterate's covariance tends to v·Σ / t**power."""
    if step.power < 1:
        return step.c**step.power / 2
    return step.c**2 / (2 * step.c - 1) if step.c > 0.5 else math.nan


def predicted_constant(A: Floats, eta: float, star: Equilibrium, step: StepRule) -> float:
    """The limit of t**power · E[Δₜ]."""
    return _variance(step) * eta * ((sum(A.shape) - 2) / 2 + _coupling(A, eta, star))


def settling_time(A: Floats, eta: float, star: Equilibrium, step: StepRule) -> float:
    """When the predicted variance of the logits has fallen to 1. Linearising fails before it."""
    return (_variance(step) * _coupling(A, eta, star)) ** (1 / step.power)


def _coupling(A: Floats, eta: float, star: Equilibrium) -> float:
    """tr(Σ_y A Σₓ Aᵀ) / η²."""
    centred = A - (A @ star.x)[:, None]
    centred -= star.y @ centred
    return float(star.y @ (centred / eta) ** 2 @ star.x)


def entry_scale(star: Equilibrium, radius_x: float, radius_y: float, step: StepRule) -> float:
    """The time at which both expected distances have fallen to their radii. May be infinite."""
    if min(radius_x, radius_y) == 0:
        return math.inf
    spread = max(_spread(star.x) / radius_x, _spread(star.y) / radius_y)
    with np.errstate(over="ignore"):
        return float((2 / np.pi * _variance(step) * np.float64(spread) ** 2) ** (1 / step.power))


def predicted_hitting_time(scale: float, actions: int, delta: float, step: StepRule) -> float:
    """A rough T(δ) from `entry_scale`, for planning. `actions` is m + n.

    Fewer actions make the distance fluctuate more. The factor is a fit to measurements at δ = 0.05:
    1.2 on 100×200, 2 to 3 on 10×20 and 5×8, and 7 on 2×2.
    """
    excess = 10 / max(actions - 2, 1) ** 0.68 * math.log(delta) / math.log(0.05)
    return scale * (1 + excess) ** (1 / step.power)


def _spread(strategy: Floats) -> float:
    """Σ √(pᵢ(1 − pᵢ)), accurate when one pᵢ rounds to 1."""
    complement, top = 1 - strategy, strategy.argmax()
    complement[top] = np.delete(strategy, top).sum()
    return float(np.sqrt(strategy * complement).sum())
