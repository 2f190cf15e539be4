"""From a stored study to its tables, holding the trajectories of one cell at a time."""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import compress
from numbers import Real
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from lfpstudy.analysis import verdict, windows
from lfpstudy.analysis.cells import Sample, neighborhood_rows, read_sample
from lfpstudy.analysis.columns import Columns, stack
from lfpstudy.analysis.estimate import Estimate, pool
from lfpstudy.analysis.rates import log_gap, mean_columns, poolable, slope_columns
from lfpstudy.analysis.tables import STORED, Tables
from lfpstudy.arrays import Floats
from lfpstudy.errors import InputError
from lfpstudy.lfp import theory
from lfpstudy.lfp.steps import StepRule
from lfpstudy.study.folder import Location
from lfpstudy.study.games import group_labels
from lfpstudy.study.results import Reader, Results

MARGIN = 0.1
Window = tuple[float, float]


def analyse(
    results: Results | Location,
    *,
    window: Window | None = None,
    margin: float = MARGIN,
    latest: bool = False,
) -> Tables:
    """Every estimate for a stored study, finished or not.

    Args:
        results: what `load` or `run` returned, a folder, or s3://bucket/prefix.
        window: (t_from, t_to), to join the paper's windows in the tables of slopes.
        margin: how near its limit a slope must be shown to be.
        latest: whether to leave out the games and η that the latest study no longer asks for.
    """
    return analyse_stored(reader_of(results), window, margin, latest)


def reader_of(results: Results | Location) -> Reader:
    return results._reader if isinstance(results, Results) else Reader(results)


def analyse_stored(reader: Reader, window: Window | None, margin: float, latest: bool) -> Tables:
    with threadpool_limits(1):  # the last bits would depend on the number of threads
        return _analyse(reader, window, margin, latest)


class _Member(NamedTuple):
    """What pooling needs of one game."""

    log_gap: Floats
    predicted: float
    trajectories: int
    verdict: str


def _analyse(reader: Reader, window: Window | None, margin: float, latest: bool) -> Tables:
    if not (isinstance(margin, Real) and 0 < margin < 1):
        raise InputError(f"margin must lie between 0 and 1, not {margin!r}")
    stored, study = reader.inventory.stretches, reader.manifest
    cells = reader.in_order([*(stored.keys() & study.wanted_cells if latest else stored)])
    if not cells:
        raise InputError(f"the study in {reader.dataset.folder} is partial: it has no trajectories")
    payoff = lru_cache(1)(lambda name: reader.dataset.read_payoff(study.games[name]))
    groups = group_labels([study.games[cell.game] for cell in cells])
    step, rates = study.protocol.step, None
    blocks: dict[str, list[Columns]] = defaultdict(list)
    families: dict[tuple[str, float], list[_Member]] = defaultdict(list)

    for cell in cells:
        sample, group = read_sample(reader, cell, payoff(cell.game)), groups[cell.game]
        rates = rates or _Rates(sample.t, step, window, margin)
        estimate = log_gap(sample.gap, cell.eta)
        predicted = theory.predicted_constant(sample.A, cell.eta, sample.star, step)
        own = rates.tables(estimate, predicted)
        summary = own["rates"] = own["rates"] | _description(sample)
        if verdict.only_start_decays(summary, step):
            summary |= verdict.NEARLY_PURE_COLUMNS
        for name, block in (*own.items(), *neighborhood_rows(sample, study.protocol, study.delta)):
            blocks[name].append(cell._asdict() | block | {"group": group})
        member = _Member(estimate.unbiased, predicted, len(sample.gap), summary["verdict"])
        families[group, cell.eta].append(member)

    for (group, eta), games in families.items():
        if rates and len(games) > 1:
            games = list(compress(games, poolable(np.array([game.log_gap for game in games]))))
            for name, block in rates.pooled_tables(games).items():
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
        self, estimate: Estimate, predicted: float, relative: Estimate | None = None
    ) -> dict[str, Columns]:
        """`relative` estimates log(E[Δₜ] / predicted), where `predicted` is not exact."""
        t, gap = self._t, mean_columns(estimate)
        if not predicted > 0:
            ratio = dict.fromkeys(gap, np.full(len(t), np.nan))
        elif relative:
            ratio = mean_columns(relative)
        else:
            ratio = {name: column / predicted for name, column in gap.items()}
        ratio, constant = self._grown("ratio", ratio), self._grown("constant", gap)
        sliding = slope_columns(estimate, t, self._sliding)
        summary = verdict.judge(sliding, self._limit, self._margin, has_gap=gap["mean"][-1] > 0)
        summary |= {name: column[-1] for name, column in (constant | ratio).items()}
        return {
            "rates": summary | {"predicted_constant": predicted},
            "slopes": slope_columns(estimate, t, self._fixed),
            "sliding_slopes": sliding,
            "mean_gap": {"t": t} | gap | ratio,
        }

    def pooled_tables(self, games: list[_Member]) -> dict[str, Columns]:
        """Means of logarithms over games, so gaps and constants are geometric means."""
        log_gaps = np.array([game.log_gap for game in games])
        # One trajectory cannot show the bias of its logarithm, which is large in the constant.
        is_biased = any(game.trajectories == 1 for game in games)
        constants = np.array([math.nan if is_biased else game.predicted for game in games])
        logs = np.log(np.where(constants > 0, constants, np.nan))
        tables = self.tables(pool(log_gaps), math.exp(logs.mean()), pool(log_gaps - logs[:, None]))
        if is_biased:
            tables["rates"] |= dict.fromkeys(
                ["constant", "constant_low", "constant_high"], math.nan
            )
        if all(game.verdict == verdict.NEARLY_PURE for game in games):
            tables["rates"] |= verdict.NEARLY_PURE_COLUMNS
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
