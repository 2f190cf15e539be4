"""Every estimate for one cell, which is one game at one η."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lfpstudy.analysis import hitting
from lfpstudy.analysis.columns import Columns
from lfpstudy.analysis.forecast import LEAST_RADIUS, forecasts
from lfpstudy.analysis.rates import log_gap, mean_columns
from lfpstudy.arrays import Floats
from lfpstudy.games.equilibrium import Equilibrium
from lfpstudy.games.logit import max_gap
from lfpstudy.lfp import theory
from lfpstudy.study.results import Reader
from lfpstudy.study.spec import Protocol
from lfpstudy.study.tables import Cell, to_numpy

_COLUMNS = ("t", "gap", "first_entry", "last_exit")


@dataclass(frozen=True, eq=False)
class Sample:
    """What is stored of one cell. The matrices have a row for each trajectory."""

    A: Floats
    eta: float
    star: Equilibrium
    t: Floats
    gap: Floats
    first_entry: Floats
    last_exit: Floats

    @cached_property
    def max_gap(self) -> float:
        return max_gap(self.A, self.eta)


def read_sample(reader: Reader, cell: Cell, A: Floats) -> Sample:
    count, start = reader.inventory.count(cell), 0
    matrices: dict[str, Floats] = {}
    for rows in reader.rows(cell, _COLUMNS):
        for name in _COLUMNS[1:]:
            block = to_numpy(rows[name])
            if name not in matrices:
                matrices[name] = np.empty((count, block.shape[1]))
            matrices[name][start : start + len(rows)] = block
        start += len(rows)
    t = to_numpy(rows["t"][:1])[0].copy()
    return Sample(A, cell.eta, reader.inventory.equilibria[cell], t, **matrices)


def neighborhood_rows(
    sample: Sample, protocol: Protocol, deltas: tuple[float, ...]
) -> Iterator[tuple[str, Columns]]:
    """Rows for the tables hitting_times, stay and theorem, each with the name of its table."""
    star, step, horizon = sample.star, protocol.step, protocol.horizon
    settling = theory.settling_time(sample.A, sample.eta, star, step)
    for k, neighborhood in enumerate(protocol.neighborhoods):
        radii = neighborhood.radii(star)
        label = {"neighborhood": neighborhood.name}
        stays_from, entries = np.sort(sample.last_exit[:, k]) + 1, sample.first_entry[:, k]
        entries = np.sort(np.where(entries < 0, np.inf, entries))
        T = hitting.curve_times(horizon, stays_from, entries)
        curve = hitting.stay_columns(stays_from, horizon, T)
        yield "stay", label | curve | {"entered": hitting.share_by(entries, T)}

        constant = theory.theorem_constant(star, sample.eta, *radii, step)
        expected = forecasts(star, radii, deltas, step, len(stays_from), settling)
        for delta, predicted, upper, unreachable in expected:
            row = hitting.hitting_time(stays_from, horizon, delta, upper)
            if unreachable and (row["status"] != hitting.RESOLVED or min(radii) < LEAST_RADIUS):
                row |= dict.fromkeys(["estimate", "high", "needed_horizon"], math.nan)
                row |= {"status": hitting.UNREACHABLE, "needed_trajectories": math.nan}
            entry = hitting.quantile(entries, 1 - delta)
            context = {
                "first_entry": entry if math.isfinite(entry) else math.nan,
                "predicted": predicted,
                "theorem_applies": not math.isnan(constant),
            }
            radius_columns = {"radius_x": radii[0], "radius_y": radii[1]}
            yield "hitting_times", label | radius_columns | row | context
            if row["status"] == hitting.RESOLVED and context["theorem_applies"]:
                bounded = _against_theorem(sample, k, row["estimate"], constant)
                yield "theorem", label | {"delta": delta} | bounded


def _against_theorem(sample: Sample, neighborhood: int, T: float, constant: float) -> Columns:
    """The mean gap of the trajectories in A_T, beside the theorem's bound on it."""
    stayed, first = sample.last_exit[:, neighborhood] < T, np.searchsorted(sample.t, T + 1)
    t = sample.t[first:]
    return {
        "T": T,
        "stayed": int(stayed.sum()),
        "t": t,
        **mean_columns(log_gap(sample.gap[stayed, first:], sample.eta)),
        "bound": theory.theorem_bound(t, T, sample.max_gap, constant),
    }
