"""The rows that follow from a cell's entries and exits: hitting_times, stay and theorem."""

import math
from collections.abc import Iterator

import numpy as np

from lfpstudy.analysis import schemas
from lfpstudy.analysis.declaration import Block
from lfpstudy.analysis.estimators import gaps, hitting
from lfpstudy.analysis.forecast import LEAST_RADIUS, forecasts
from lfpstudy.analysis.sample import Sample
from lfpstudy.study.spec import Protocol
from lfpstudy.theory import linearised, theorem


def time_rows(
    sample: Sample, protocol: Protocol, deltas: tuple[float, ...]
) -> Iterator[tuple[str, Block]]:
    star, eta, step, horizon = sample.star, sample.cell.eta, protocol.step, protocol.horizon
    settling = linearised.settling_time(sample.A, eta, star, step)
    for k, neighborhood in enumerate(protocol.neighborhoods):
        label, radii = schemas.Neighborhood(neighborhood.name), neighborhood.radii(star)
        stays_from, entries = np.sort(sample.last_exit[:, k]) + 1, sample.first_entry[:, k]
        entries = np.sort(np.where(entries < 0, np.inf, entries))
        T = hitting.curve_times(horizon, stays_from, entries)
        entered = schemas.Entered(hitting.share_by(entries, T))
        yield "stay", (label, hitting.stay(stays_from, horizon, T), entered)

        constant = theorem.constant(star, eta, *radii, step)
        expected = forecasts(star, radii, deltas, step, len(stays_from), settling)
        for delta, predicted, upper, unreachable in expected:
            row = hitting.hitting_time(stays_from, horizon, delta, upper)
            if unreachable and (row.status != hitting.RESOLVED or min(radii) < LEAST_RADIUS):
                row = hitting.HittingTime(delta, math.nan, row.low, math.nan, hitting.UNREACHABLE)
            entry = hitting.quantile(entries, 1 - delta)
            applies = not math.isnan(constant)
            context = schemas.Context(entry if entry < math.inf else math.nan, predicted, applies)
            yield "hitting_times", (label, schemas.Radii(*radii), row, context)
            if row.status == hitting.RESOLVED and applies:
                yield "theorem", (label, *_against_theorem(sample, k, row, constant))


def _against_theorem(sample: Sample, k: int, time: hitting.HittingTime, constant: float) -> Block:
    """The mean gap of the trajectories in A_T, beside the theorem's bound on it."""
    T = time.estimate
    stayed, first = sample.last_exit[:, k] < T, np.searchsorted(sample.t, T + 1)
    t = sample.t[first:]
    return (
        schemas.Given(time.delta, T, int(stayed.sum())),
        schemas.Times(t),
        gaps.mean_gap(gaps.log_gap(sample.gap[stayed, first:], sample.cell.eta)),
        schemas.Bound(theorem.bound(t, T, sample.max_gap, constant)),
    )
