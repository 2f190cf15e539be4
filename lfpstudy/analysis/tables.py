"""The tables of a study's analysis. docs/analysis.md describes their columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from lfpstudy.analysis.columns import Columns, stack
from lfpstudy.analysis.hitting import quantile
from lfpstudy.errors import InputError
from lfpstudy.lfp.steps import StepRule
from lfpstudy.lfp.theory import limiting_slope
from lfpstudy.study.twins import meaning

_LEVELS = (0.0, 0.25, 0.5, 0.75, 1.0)


@dataclass(frozen=True, eq=False, repr=False)
class Tables:
    """What `analyse` returns, and what the figures take. A table with no rows has no columns."""

    horizon: int
    step: StepRule
    margin: float
    # For each game and η:
    rates: pd.DataFrame
    slopes: pd.DataFrame
    sliding_slopes: pd.DataFrame
    mean_gap: pd.DataFrame
    hitting_times: pd.DataFrame
    stay: pd.DataFrame
    theorem: pd.DataFrame
    # For each group of two or more games, and η:
    pooled_rates: pd.DataFrame
    pooled_slopes: pd.DataFrame
    pooled_sliding_slopes: pd.DataFrame
    pooled_mean_gap: pd.DataFrame

    def __repr__(self) -> str:
        return f"<tables: {', '.join(self.frames())}>"

    @property
    def limit(self) -> float:
        """The slope that theory predicts, or NaN."""
        return limiting_slope(self.step)

    @cached_property
    def spread(self) -> pd.DataFrame:
        """Quantiles over the games of each group. Censored games count, as lower bounds."""
        rows: list[Columns] = []
        for (group, eta), games in self.rates.groupby(["group", "eta"], sort=False):
            key = {"group": group, "eta": eta, "neighborhood": None, "delta": np.nan}
            rows += _quantiles(key, "onset", games["onset"], games["onset_low"])
            rows += _quantiles(key, "constant", games["constant"], games["constant"])
        if len(self.hitting_times):
            names = ["group", "eta", "neighborhood", "delta"]
            for values, games in self.hitting_times.groupby(names, sort=False):
                key = dict(zip(names, values, strict=True))
                rows += _quantiles(key, "T", games["estimate"], games["low"])
        return stack(rows)

    def frames(self) -> dict[str, pd.DataFrame]:
        """The tables that have rows, by name."""
        every = self._stored() | {"spread": self.spread}
        return {name: table for name, table in every.items() if len(table)}

    def select(
        self,
        *,
        game: str | Sequence[str] | None = None,
        group: str | Sequence[str] | None = None,
        eta: float | Sequence[float] | None = None,
    ) -> Self:
        """Only some of the rows. Choosing games drops the pooled tables."""
        tables = self._stored()
        for column, choice in {"game": game, "group": group, "eta": eta}.items():
            if choice is None:
                continue
            known = tables["rates"][column].unique().tolist()
            wanted = [meaning(each, known) for each in np.atleast_1d(choice).tolist()]
            if unknown := [value for value in wanted or [None] if value not in known]:
                raise InputError(
                    f"there is no {column} {unknown[0]!r} here, only the likes of {known[:12]}"
                )
            tables = {
                name: table[table[column].isin(wanted)] if column in table else pd.DataFrame()
                for name, table in tables.items()
            }
        return replace(self, **tables)

    def _stored(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in STORED}


STORED = [field.name for field in fields(Tables) if field.type is pd.DataFrame]


def best_resolved(hitting_times: pd.DataFrame) -> pd.DataFrame:
    """The rows of one neighborhood and δ, for a summary.

    The first neighborhood and the least δ that are resolved in half the cells, or else in the most.
    """
    order = pd.factorize(hitting_times["neighborhood"])[0]
    cases = hitting_times.groupby([order, "delta"])
    share = cases["estimate"].count() / cases.size()
    return cases.get_group(share.clip(upper=0.5).idxmax())


def censored_quantile(value: pd.Series, low: pd.Series, level: float) -> tuple[float, bool]:
    """A quantile of values, of which the missing are at least `low`; and whether it is a bound."""
    least, most = _extremes(value, low)
    return quantile(least, level), quantile(least, level) < quantile(most, level)


def _extremes(value: pd.Series, low: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    values, missing = value.to_numpy(), np.isnan(value.to_numpy())
    least = np.where(missing, np.nan_to_num(low.to_numpy()), values)
    return np.sort(least), np.sort(np.where(missing, np.inf, values))


def _quantiles(key: Columns, quantity: str, value: pd.Series, low: pd.Series) -> Iterable[Columns]:
    if np.isnan(low.to_numpy()).all():
        return
    counts = {"games": len(value), "censored": int(np.isnan(value.to_numpy()).sum())}
    for level in _LEVELS:
        found, is_bound = censored_quantile(value, low, level)
        result = {"level": level, "value": found, "is_bound": is_bound}
        yield key | {"quantity": quantity} | counts | result
