"""How long until a trajectory stays: a row for each group, a column for each neighborhood."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lfpstudy.analysis.estimators import hitting
from lfpstudy.analysis.figures import style
from lfpstudy.analysis.figures.style import GREY, INK, REFERENCE, themed
from lfpstudy.analysis.tables import Tables
from lfpstudy.units import distinctly

_MOST_ROWS, _MOST_COLUMNS, _MOST_DELTAS, _MOST_ETAS = 6, 4, 5, 4
_MOST_INTERVALS = 60  # in a panel
NO_NEIGHBORHOODS = "the study has no neighborhoods"


@themed
def hitting_times(tables: Tables) -> Figure:
    """T(δ) of every game against η. Where it is not resolved, a triangle marks its lower limit."""
    style.require(tables.hitting_times, NO_NEIGHBORHOODS)
    notes: list[str] = []
    deltas = style.first_few(tables.hitting_times["delta"], _MOST_DELTAS, "values of δ", notes)
    palette = style.colours(sorted(deltas, reverse=True))
    etas = np.sort(tables.rates["eta"].unique())
    figure, cases = _by_neighborhood(tables.hitting_times, "group", "η", "$T(δ)$", notes)
    entries = {f"δ = {delta:g}": style.marker("o", colour) for delta, colour in palette.items()}
    for axes, rows in cases:
        with_intervals = len(rows) <= _MOST_INTERVALS * len(palette)
        for k, (delta, colour) in enumerate(palette.items()):
            games = rows[rows["delta"] == delta]
            number = pd.factorize(games["game"])[0]
            within = 0.15 + 0.7 * (number + 0.5) / (number.max() + 1)
            x = etas.searchsorted(games["eta"]) + 0.84 * ((k + within) / len(palette) - 0.5)
            style.points(axes, x, *style.times(games, "estimate", "low"), colour, len(rows))
            if with_intervals and games["high"].notna().any():
                axes.vlines(x, *style.times(games, "low", "high"), color=colour, linewidth=0.7)
                entries["95% interval"] = {"marker": "|", "markersize": 9, "ls": "", "color": INK}
        if rows["low"].max() > tables.horizon / 40:  # from farther it would flatten the points
            axes.axhline(tables.horizon / hitting.WATCH, **REFERENCE)
            entries["horizon / 4"] = REFERENCE
        axes.set_xticks(range(len(etas)), distinctly(etas), rotation=90 * (len(etas) > 6))
        axes.set_xlim(-0.5, len(etas) - 0.5)
        axes.xaxis.grid(visible=False)
        style.log_scale(axes, "y")
    if tables.hitting_times["estimate"].isna().any():
        entries["lower bound"] = style.marker("^")
    notes += zero_note(tables.hitting_times)
    style.legend(figure, entries, notes)
    return figure


@themed
def stay(tables: Tables) -> Figure:
    """Pr(A_T) with a 95% band, beside the law of the first entry, for one game of each group."""
    style.require(tables.stay, NO_NEIGHBORHOODS)
    notes: list[str] = []
    every = style.eta_colours(tables.rates["eta"])
    picks = np.unique(np.linspace(0, len(every) - 1, _MOST_ETAS).round().astype(int))
    palette = dict(list(every.items())[k] for k in picks)
    if len(palette) < len(every):
        notes.append(f"{len(palette)} of the {len(every)} values of η.")
    firsts = tables.rates.drop_duplicates("group")["game"]
    table = tables.stay[tables.stay["game"].isin(firsts) & tables.stay["eta"].isin(palette)]
    figure, cases = _by_neighborhood(table, "game", "$T$", "probability", notes)
    for axes, rows in cases:
        for eta, curve in rows.groupby("eta"):
            T, colour = curve["T"].clip(lower=1), palette[eta]
            axes.plot(T, curve["stay"], color=colour)
            axes.plot(T, curve["entered"], color=colour, linestyle=":", linewidth=1.1)
            low = curve["low"].ffill().fillna(0)  # Pr(A_T) cannot fall as T grows
            axes.fill_between(T, low, curve["high"], color=colour, alpha=0.15, linewidth=0)
        axes.axvline(tables.horizon / hitting.WATCH, **REFERENCE)
        axes.set_ylim(-0.02, 1.02)
        style.log_scale(axes, "x")
    entries = style.eta_entries(palette)
    entries |= {
        "stays from $T$ on": {"color": GREY},
        "95% band": style.BAND,
        "has entered by $T$": {"color": GREY, "linestyle": ":"},
        "horizon / 4": REFERENCE,
    }
    style.legend(figure, entries, notes)
    return figure


def zero_note(hitting_times: pd.DataFrame) -> list[str]:
    return ["A time of 0 is drawn at 1."] if hitting_times["low"].min() == 0 else []


def _by_neighborhood(
    table: pd.DataFrame, row_key: str, x: str, y: str, notes: list[str]
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    names = style.first_few(table[row_key], _MOST_ROWS, "groups", notes)
    sizes = style.first_few(table["neighborhood"], _MOST_COLUMNS, "neighborhoods", notes)
    figure, axes = style.grid(len(names), len(sizes))
    cases = []
    for (i, j), panel in np.ndenumerate(axes):
        panel.set(title=f"{style.plain(names[i])}\n{sizes[j]}", xlabel=x, ylabel="" if j else y)
        rows = table[(table[row_key] == names[i]) & (table["neighborhood"] == sizes[j])]
        cases.append((panel, rows))
    return figure, cases
