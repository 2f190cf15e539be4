"""Curves against time: a panel for each group of games, and a colour for each η."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from lfpstudy.analysis.figures import style
from lfpstudy.analysis.figures.style import BAND, BAND_ALPHA, GREY, REFERENCE, themed
from lfpstudy.analysis.tables import Tables
from lfpstudy.study.cell import POOL
from lfpstudy.units import counted, number

_TIME = "step $t$"
_MOST_FAINT_LINES = 36  # in a panel


@themed
def gap(tables: Tables) -> Figure:
    """The mean gap, with pointwise 95% intervals and the predicted asymptote."""
    curves = _Curves(tables, "mean_gap", _TIME, r"mean gap $\mathrm{E}[\Delta_t]$", sharey=False)
    curves.draw("t", "mean", ("low", "high"), "95% interval")
    for axes, main in curves.mains:
        late = main[(main["t"] ** 2 >= main["t"].max()) & (main["ratio"] > 0)]
        if len(late):
            axes.plot(late["t"], late["mean"] / late["ratio"], **REFERENCE, zorder=4)
            curves.entries["predicted"] = REFERENCE
    return curves.finish("xy")


@themed
def slope(tables: Tables) -> Figure:
    """The slope over a sliding window, with a simultaneous 95% band and the limit's margin."""
    style.require(tables.rates.dropna(subset="slope"), "there are no slopes")
    label = r"slope of $\log \mathrm{E}[\Delta_t]$ against $\log t$"
    window = "$[t, 5t]$" if tables.sliding_slopes["t_from"].min() > 1 else "up to the horizon"
    curves = _Curves(tables, "sliding_slopes", f"start $t$ of the window {window}", label)
    curves.draw("t_from", "slope", ("band_low", "band_high"), "95% band")
    limit, margin = tables.limit, tables.margin
    curves.frame("slope", ("band_low", "band_high"), [np.nan_to_num(limit, nan=-0.5)], 1.3 * margin)
    for axes in curves.panels:
        if not np.isnan(limit):
            axes.axhline(limit, **REFERENCE)
            axes.axhspan(limit - margin, limit + margin, color="0.9", linewidth=0, zorder=0)
            curves.entries[f"limit {number(limit)}"] = REFERENCE
            curves.entries[f"± {margin:g}"] = {"color": "0.9", "lw": 7, "solid_capstyle": "butt"}
    return curves.finish("x")


@themed
def constant(tables: Tables) -> Figure:
    """The mean gap over its predicted asymptote, with pointwise 95% intervals."""
    style.require(tables.rates.dropna(subset="ratio"), "there is no predicted constant")
    label = f"{style.growth(tables.step.power)} / predicted constant"
    curves = _Curves(tables, "mean_gap", _TIME, label)
    curves.draw("t", "ratio", ("ratio_low", "ratio_high"), "95% interval")
    curves.frame("ratio", ("ratio_low", "ratio_high"), [1], 0.1)
    for axes in curves.panels:
        axes.axhline(1, **REFERENCE)
    curves.entries["prediction"] = REFERENCE
    return curves.finish("x")


@themed
def theorem(tables: Tables) -> Figure:
    """The mean gap given A_T(δ) under the theorem's bound, for one game of each group.

    It takes the game, neighborhood and δ for which T(δ) is resolved at the most values of η.
    """
    style.require(tables.theorem, "the theorem applies to no resolved T(δ)")
    notes: list[str] = []
    groups = style.first_few(tables.theorem["group"], style.MOST_PANELS, "groups", notes)
    chosen = [_fullest_case(tables.theorem[tables.theorem["group"] == group]) for group in groups]
    titles = [
        f"{style.plain(first['game'])}\n{first['neighborhood']}, δ = {first['delta']:g}"
        for first in (rows.iloc[0] for rows in chosen)
    ]
    figure, panels = style.panels(titles, _TIME, r"$\mathrm{E}[\Delta_t \mid A_{T(\delta)}]$")
    palette = style.eta_colours(tables.rates["eta"])
    for axes, rows in zip(panels, chosen, strict=True):
        for eta, curve in rows.groupby("eta"):
            _line_with_band(axes, curve, ("t", "mean", "low", "high"), palette[eta], len(palette))
            axes.plot(curve["t"], curve["bound"], **REFERENCE | {"color": palette[eta]})
        style.log_scale(axes, "xy")
    drawn = set(pd.concat(chosen)["eta"])
    entries = style.eta_entries({eta: palette[eta] for eta in palette if eta in drawn})
    entries |= {"measured": {"color": GREY}, "95% interval": BAND, "theorem's bound": REFERENCE}
    style.legend(figure, entries, notes)
    return figure


class _Curves:
    """A bold curve for each group and η, pooled if it can be, over a faint one for each game."""

    def __init__(self, tables: Tables, name: str, x: str, y: str, sharey: bool = True) -> None:
        self._games, self._pooled = getattr(tables, name), getattr(tables, f"pooled_{name}")
        self._notes: list[str] = []
        rates = tables.rates
        self._groups = style.first_few(rates["group"], style.MOST_PANELS, "groups", self._notes)
        titles = [_title(rates[rates["group"] == group]) for group in self._groups]
        self._figure, self.panels = style.panels(titles, x, y, sharey=sharey)
        self._palette = style.eta_colours(rates["eta"])
        self.entries = style.eta_entries(self._palette)
        self.mains: list[tuple[Axes, pd.DataFrame]] = []

    def draw(self, x: str, y: str, limits: tuple[str, str], band_label: str) -> None:
        most = max(_MOST_FAINT_LINES // len(self._palette), 2)
        note = f"Thin lines: the first {most} games."
        for axes, group in zip(self.panels, self._groups, strict=True):
            rows = self._games[(self._games["group"] == group) & (self._games[x] > 0)]
            for eta, games in rows.groupby("eta"):
                count, main, colour = games["game"].nunique(), games, self._palette[eta]
                if count > 1:
                    firsts = np.flatnonzero(~games["game"].duplicated())
                    each = np.split(games[[x, y]].to_numpy(), firsts[1:])
                    lines = LineCollection(each[:most], colors=[colour], lw=0.5, alpha=0.25)
                    axes.add_collection(lines)
                    if count > most and note not in self._notes:
                        self._notes.append(note)
                    self.entries["one game"] = {"color": GREY, "linewidth": 0.5}
                    main = self._pooled.merge(games[POOL][:1]).query(f"{x} > 0")
                    if not len(main):
                        continue
                    self.entries["pooled"] = {"color": GREY}
                _line_with_band(axes, main, (x, y, *limits), colour, len(self._palette))
                self.mains.append((axes, main))
                if main[limits[0]].notna().any():
                    self.entries[band_label] = BAND

    def frame(self, y: str, limits: tuple[str, str], marks: list[float], room: float) -> None:
        """Fit the y axis to the bold curves, and to their bands unless those would hide them."""
        rows = pd.concat([main for _, main in self.mains] or [self._games])
        low, high = np.nanmin([rows[y].min(), *marks]), np.nanmax([rows[y].max(), *marks])
        bottom = np.nanmin([low - room, max(rows[limits[0]].min(), low - 0.5) - 0.02])
        top = np.nanmax([high + room, min(rows[limits[1]].max(), high + 0.5) + 0.02])
        self.panels[0].set_ylim(bottom, top)

    def finish(self, log_axes: str) -> Figure:
        for axes in self.panels:
            style.log_scale(axes, log_axes)
        style.legend(self._figure, self.entries, self._notes)
        return self._figure


def _title(cells: pd.DataFrame) -> str:
    first, count = cells.iloc[0], cells["game"].nunique()
    shape = f"{first['rows']}×{first['columns']}"
    if count == 1:
        return f"{style.plain(first['game'])} ({shape})"
    return f"{style.plain(first['group'])} ({counted(count, 'game')}, {shape})"


def _fullest_case(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the game, neighborhood and δ that have the most values of η."""
    rows = rows.sort_values("delta", kind="stable")
    cases = rows.groupby(["delta", "neighborhood", "game"], sort=False)
    return cases.get_group(cases["eta"].nunique().idxmax())


def _line_with_band(
    axes: Axes, rows: pd.DataFrame, columns: Sequence[str], colour: Any, among: int
) -> None:
    x, y, low, high = (rows[name].to_numpy() for name in columns)
    axes.plot(x, y, color=colour, marker="o" if len(x) == 1 else "", zorder=3)
    if len(x) == 1:
        axes.vlines(x, low, high, color=colour, alpha=BAND_ALPHA, linewidth=7)
        return
    scale = axes.dataLim.frozen()
    alpha = BAND_ALPHA * min(1, 3 / among)  # a dozen wide bands must not paint the panel solid
    axes.fill_between(x, low, high, color=colour, alpha=alpha, linewidth=0)
    if np.any(high > 100 * np.abs(y)):  # two or three units give limits that would hide the curve
        axes.dataLim = scale
