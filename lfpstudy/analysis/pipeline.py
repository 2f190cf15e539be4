"""From a stored study to its tables, holding the trajectories of one cell at a time."""

import math
from collections import defaultdict
from functools import lru_cache
from numbers import Real

import numpy as np
from threadpoolctl import threadpool_limits

from lfpstudy.analysis import windows
from lfpstudy.analysis.cells import Sample, neighborhood_rows, read_sample
from lfpstudy.analysis.columns import Columns, stack
from lfpstudy.analysis.estimate import Estimate, log_mean, pool
from lfpstudy.analysis.rates import mean_columns, slope_columns
from lfpstudy.analysis.tables import STORED, Tables
from lfpstudy.analysis.verdict import judge
from lfpstudy.arrays import Floats
from lfpstudy.errors import InputError
from lfpstudy.lfp import theory
from lfpstudy.lfp.steps import StepRule
from lfpstudy.study.folder import Location
from lfpstudy.study.results import Reader, Results

MARGIN = 0.1
Window = tuple[float, float]


def analyse(
    results: Results | Location, *, window: Window | None = None, margin: float = MARGIN
) -> Tables:
    """Every estimate for a stored study, finished or not.

    Args:
        results: what `load` or `run` returned, a folder, or s3://bucket/prefix.
        window: (t_from, t_to), to join the paper's windows in the tables of slopes.
        margin: how near its limit a slope must be shown to be.
    """
    return analyse_stored(reader_of(results), window, margin)


def reader_of(results: Results | Location) -> Reader:
    return results._reader if isinstance(results, Results) else Reader(results)


def analyse_stored(reader: Reader, window: Window | None, margin: float) -> Tables:
    with threadpool_limits(1):  # the last bits would depend on the number of threads
        return _analyse(reader, window, margin)


def _analyse(reader: Reader, window: Window | None, margin: float) -> Tables:
    if not (isinstance(margin, Real) and 0 < margin < 1):
        raise InputError(f"margin must lie between 0 and 1, not {margin!r}")
    cells, study = reader.in_order(list(reader.inventory.stretches)), reader.manifest
    if not cells:
        raise InputError(f"the study in {reader.dataset.folder} is partial: it has no trajectories")
    payoff = lru_cache(1)(lambda name: reader.dataset.read_payoff(study.games[name]))
    step, rates = study.protocol.step, None
    blocks: dict[str, list[Columns]] = defaultdict(list)
    families: dict[tuple[str, float], list[tuple[Floats, float]]] = defaultdict(list)

    for cell in cells:
        sample, group = read_sample(reader, cell, payoff(cell.game)), study.games[cell.game].group
        rates = rates or _Rates(sample.t, step, window, margin)
        log_gap = log_mean(sample.gap)
        predicted = theory.predicted_constant(sample.A, cell.eta, sample.star, step)
        own = rates.tables(log_gap, predicted)
        own["rates"] |= _description(sample)
        for name, block in (*own.items(), *neighborhood_rows(sample, study.protocol, study.delta)):
            blocks[name].append(cell._asdict() | block | {"group": group})
        # One trajectory cannot show the bias of its logarithm, which is large in the constant.
        comparable = predicted if len(sample.gap) > 1 else math.nan
        families[group, cell.eta].append((log_gap.value - log_gap.bias, comparable))

    for (group, eta), games in families.items():
        if rates and len(games) > 1:
            with_gap = [game for game in games if np.isfinite(game[0][-1])]
            games = with_gap if len(with_gap) > 1 else games
            log_gaps, constants = map(np.array, zip(*games, strict=True))
            for name, block in rates.pooled_tables(log_gaps, constants).items():
                key = {"group": group, "eta": eta, "games": len(games)}
                blocks[f"pooled_{name}"].append(key | block)

    stacked = {name: stack(blocks.pop(name, [])) for name in STORED}
    return Tables(study.protocol.horizon, step, float(margin), **stacked)


class _Rates:
    """The tables that follow from an estimate of log E[Δₜ], of one game or of many."""

    def __init__(self, t: Floats, step: StepRule, window: Window | None, margin: float) -> None:
        self._t, self._limit, self._margin = t, theory.limiting_slope(step), margin
        self._growth = t.astype(float) ** step.power
        self._sliding, self._fixed = windows.sliding(t), windows.paper(t)
        for given in windows.nearest(t, [] if window is None else [window]).tolist():
            if given not in self._fixed.tolist():
                self._fixed = np.vstack([self._fixed, given])

    def tables(
        self, log_gap: Estimate, predicted: float, relative: Estimate | None = None
    ) -> dict[str, Columns]:
        """`relative` estimates log(E[Δₜ] / predicted), where `predicted` is not exact."""
        t, gap = self._t, mean_columns(log_gap)
        if not predicted > 0:
            ratio = dict.fromkeys(gap, np.full(len(t), np.nan))
        elif relative:
            ratio = mean_columns(relative)
        else:
            ratio = {name: column / predicted for name, column in gap.items()}
        ratio, constant = self._grown("ratio", ratio), self._grown("constant", gap)
        sliding = slope_columns(log_gap, t, self._sliding)
        summary = judge(sliding, self._limit, self._margin, has_gap=gap["mean"][-1] > 0)
        summary |= {name: column[-1] for name, column in (constant | ratio).items()}
        return {
            "rates": summary | {"predicted_constant": predicted},
            "slopes": slope_columns(log_gap, t, self._fixed),
            "sliding_slopes": sliding,
            "mean_gap": {"t": t} | gap | ratio,
        }

    def pooled_tables(self, log_gaps: Floats, constants: Floats) -> dict[str, Columns]:
        """Means of logarithms over games, so gaps and constants are geometric means."""
        logs = np.log(np.where(constants > 0, constants, np.nan))
        tables = self.tables(pool(log_gaps), math.exp(logs.mean()), pool(log_gaps - logs[:, None]))
        if np.isnan(logs).any() and not math.isnan(self._limit):
            tables["rates"] |= dict.fromkeys(
                ["constant", "constant_low", "constant_high"], math.nan
            )
        return tables

    def _grown(self, name: str, columns: Columns) -> Columns:
        names = (name, f"{name}_low", f"{name}_high")
        with np.errstate(invalid="ignore", over="ignore"):
            return {
                new: self._growth * old for new, old in zip(names, columns.values(), strict=True)
            }


def _description(sample: Sample) -> Columns:
    star, (m, n) = sample.star, sample.A.shape
    # A player's chance of any action but the commonest; the gap's mean rests on such plays.
    mixing = max(np.delete(each, each.argmax()).sum() for each in (star.x, star.y))
    return {
        "trajectories": len(sample.gap),
        "rows": m,
        "columns": n,
        "kappa": star.kappa,
        "least_probability": math.exp(min(star.log_x.min(), star.log_y.min())),
        "mixing": float(mixing),
    }
