"""How the results depend on the game: a point for each game and η, a colour for each group."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lfpstudy.analysis.estimators import hitting
from lfpstudy.analysis.estimators.hitting import censored_quantile
from lfpstudy.analysis.figures import style
from lfpstudy.analysis.figures.staying import NO_NEIGHBORHOODS, zero_note
from lfpstudy.analysis.figures.style import GREY, REFERENCE, themed
from lfpstudy.analysis.tables import Tables, best_resolved
from lfpstudy.study.cell import CELL
from lfpstudy.units import counted, number

_MOST_COLOURS = 10
_AGAINST = {"eta": "η", "kappa": "κ", "actions": "actions, $m + n$"}


@themed
def dependence(tables: Tables) -> Figure:
    """Onset, constant and T(δ) against η, κ and size, with medians and quartiles over games."""
    cells = tables.rates.assign(actions=tables.rates["rows"] + tables.rates["columns"])
    onset, onset_low = style.times(cells, "onset", "onset_low")
    constant = cells["constant"].where(cells["constant"] > 0)
    quantities = {
        "onset": cells.assign(value=onset, low=onset_low),
        f"{style.growth(tables.step.power)} at the horizon": cells.assign(
            value=constant, low=constant
        ).dropna(subset="value"),
    }
    notes = []
    if len(tables.hitting_times):
        times = best_resolved(tables.hitting_times).merge(cells[[*CELL, "kappa", "actions"]])
        label = f"$T({times['delta'].iloc[0]:g})$, {times['neighborhood'].iloc[0]}"
        notes += zero_note(times)
        estimate, low = style.times(times, "estimate", "low")
        quantities[label] = times.assign(value=estimate, low=low)
    quantities = {name: rows for name, rows in quantities.items() if rows["low"].notna().any()}
    style.require(quantities, "there is no onset, constant or T(δ)")
    against = [name for name in _AGAINST if cells[name].nunique() > 1]
    style.require(against, "neither η nor κ nor the size varies")
    figure, axes = style.grid(len(quantities), len(against), sharex="col", sharey="row")
    palette, entries = _group_colours(cells)
    for row, (label, rows) in zip(axes, quantities.items(), strict=True):
        row[0].set_ylabel(label)
        for panel, name in zip(row, against, strict=True):
            for colour, games in rows.groupby(rows["group"].map(palette), sort=False):
                style.points(panel, games[name], games["value"], games["low"], colour, len(rows))
                if name == "eta" and colour != GREY:
                    _quartiles(panel, games, colour)
        if rows["value"].isna().any():
            entries["lower bound"] = style.marker("^")
    for panel in axes.flat:
        style.log_scale(panel, "xy")
    for panel, name in zip(axes[-1], against, strict=True):
        panel.set_xlabel(_AGAINST[name])
    if cells["eta"].nunique() > 1:
        entries["median, quartiles"] = {"color": GREY}
    if "kappa" in against and cells["kappa"].min() == 0:
        notes.append("κ = 0 is off its axis.")
    style.legend(figure, entries, notes)
    return figure


@themed
def radius(tables: Tables) -> Figure:
    """Measured T(δ) against the smaller radius, for one δ."""
    style.require(tables.hitting_times, NO_NEIGHBORHOODS)
    delta = best_resolved(tables.hitting_times)["delta"].iloc[0]
    every = tables.hitting_times[tables.hitting_times["delta"] == delta]
    rows = every[every["status"] != hitting.UNREACHABLE]
    style.require(rows, "every neighborhood is too small to reach")
    rows = rows.assign(radius=np.minimum(rows["radius_x"], rows["radius_y"]))
    figure, (axes,) = style.panels([""], r"radius, $\min(r_x, r_y)$", f"measured $T({delta:g})$")
    palette, entries = _group_colours(rows)
    for colour, games in rows.groupby(rows["group"].map(palette), sort=False):
        times = style.times(games, "estimate", "low")
        style.points(axes, games["radius"], *times, colour, len(rows))
    style.log_scale(axes, "xy")
    if rows["estimate"].isna().any():
        entries["lower bound"] = style.marker("^")
    if len(known := rows[rows["estimate"] > 1]) and not np.isnan(tables.limit):
        power = 2 / tables.limit
        r, T = np.exp(np.log(known[["radius", "estimate"]]).mean())
        _reference(axes, (r, T), (2 * r, T * 2**power), REFERENCE)
        entries[f"slope {number(power)}"] = REFERENCE
    left_out = len(every) - len(rows)
    note = f"Without {counted(left_out, 'neighborhood')} too small to reach."
    style.legend(figure, entries, zero_note(rows) + ([note] if left_out else []))
    return figure


def _group_colours(rows: pd.DataFrame) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    groups = rows["group"].unique().tolist()
    if len(groups) > _MOST_COLOURS:
        return dict.fromkeys(groups, GREY), {"a game at one η": style.marker("o", GREY)}
    palette = style.colours(groups)
    return palette, {style.plain(name): style.marker("o", palette[name]) for name in groups}


def _quartiles(axes: Axes, games: pd.DataFrame, colour: Any) -> None:
    """The line stops where the median is only a bound, and the band where a quartile is."""
    etas, quartiles = [], []
    for eta, rows in games.groupby("eta"):
        found = [censored_quantile(rows["value"], rows["low"], q) for q in (0.25, 0.5, 0.75)]
        etas.append(eta)
        quartiles.append([np.nan if bound else value for value, bound in found])
    low, median, high = np.transpose(quartiles)
    axes.plot(etas, median, color=colour, linewidth=1)
    axes.fill_between(etas, low, high, color=colour, alpha=style.BAND_ALPHA, linewidth=0)


def _reference(axes: Axes, a: tuple[float, float], b: tuple[float, float], look: dict) -> None:
    """A straight line through two points, which leaves the limits as they are."""
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    axes.axline(a, b, **look)
    axes.set(**limits)
