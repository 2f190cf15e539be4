"""How long until a trajectory stays: a row for each group, a column for each neighborhood."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lfpstudy.analysis.figures import style
from lfpstudy.analysis.figures.style import GREY, INK, REFERENCE, themed
from lfpstudy.analysis.tables import Tables, best_resolved
from lfpstudy.theory.curve import TRUSTED
from lfpstudy.units import distinctly

_MOST_ROWS, _MOST_COLUMNS, _MOST_DELTAS, _MOST_ETAS = 6, 4, 5, 4
_MOST_INTERVALS = 60  # in a panel
_VAST = 30  # a power of ten
_PREDICTED: dict[str, dict[str, Any]] = {
    label: {"marker": shape, "color": colour, "linestyle": "", "markeredgewidth": 0.8}
    for label, shape, colour in (
        ("predicted", "_", INK),
        ("predicted, not trusted", "x", GREY),
        ("predicted, at least", "2", INK),
    )
}
NO_NEIGHBORHOODS = "the study has no neighborhoods"


@themed
def hitting_times(tables: Tables) -> Figure:
    """T(δ) of every game against η: dots are measured, and dashes and crosses predicted.

    Where T(δ) is not resolved, a triangle marks its lower limit.
    """
    style.require(tables.hitting_times, NO_NEIGHBORHOODS)
    notes: list[str] = []
    deltas = style.first_few(tables.hitting_times["delta"], _MOST_DELTAS, "values of δ", notes)
    palette = style.colours(sorted(deltas, reverse=True))
    etas = np.sort(tables.rates["eta"].unique())
    figure, cases = _by_neighborhood(tables.hitting_times, "group", "η", "$T(δ)$", notes)
    entries = {f"δ = {delta:g}": style.marker("s", colour) for delta, colour in palette.items()}
    if tables.hitting_times["estimate"].notna().any():
        entries["measured"] = style.marker("o", GREY)
    if tables.hitting_times["estimate"].isna().any():
        entries["measured, at least"] = style.marker("^", GREY)
    for axes, rows in cases:
        # Past some size even a logarithmic axis will not do, so the exponent is drawn on one.
        is_vast = rows["predicted_log10"].max() > _VAST
        exponents = rows["predicted_log10"].clip(lower=0)
        rows = rows.assign(y=exponents if is_vast else 10**exponents)
        for name in ("estimate", "low", "high"):
            rows[name] = np.log10(rows[name].clip(lower=1)) if is_vast else rows[name].clip(lower=1)
        for k, (delta, colour) in enumerate(palette.items()):
            games = rows[rows["delta"] == delta]
            number = pd.factorize(games["game"])[0]
            within = 0.15 + 0.7 * (number + 0.5) / (number.max(initial=0) + 1)
            x = etas.searchsorted(games["eta"]) + 0.84 * ((k + within) / len(palette) - 0.5)
            style.points(axes, x, games["estimate"], games["low"], colour, len(rows))
            entries |= _predictions(axes, x, games, len(rows))
            if len(rows) <= _MOST_INTERVALS * len(palette) and games["high"].notna().any():
                axes.vlines(x, games["low"], games["high"], color=colour, linewidth=0.7)
                entries["95% interval"] = {"marker": "|", "markersize": 9, "ls": "", "color": GREY}
        axes.set_xticks(range(len(etas)), distinctly(etas), rotation=90 * (len(etas) > 6))
        axes.set_xlim(-0.5, len(etas) - 0.5)
        axes.xaxis.grid(visible=False)
        style.exponent_scale(axes) if is_vast else style.log_scale(axes, "y")
    style.legend(figure, entries, notes + zero_note(tables.hitting_times))
    return figure


@themed
def prediction(tables: Tables) -> Figure:
    """Measured T(δ) over its prediction, against the prediction, for the δ best resolved."""
    rows = tables.hitting_times.dropna(subset="ratio")
    style.require(rows, "no T(δ) is both measured and predicted")
    delta = best_resolved(tables.hitting_times.loc[rows.index])["delta"].iloc[0]
    rows, entries = rows[rows["delta"] == delta], {}
    labels = f"predicted $T({delta:g})$", "measured / predicted"
    figure, (axes,) = style.panels([""], *labels)
    palette = style.colours(["trusted", "not trusted"])
    for is_trusted, games in rows.groupby(rows["trust"] == TRUSTED):
        colour = palette[label := "trusted" if is_trusted else "not trusted"]
        style.points(axes, games["predicted"], games["ratio"], games["ratio"], colour, len(rows))
        limits = games["ratio_low"], games["ratio_high"]
        axes.vlines(games["predicted"], *limits, color=colour, linewidth=0.6, alpha=0.4)
        entries[label] = style.marker("o", colour)
    axes.axhline(1, **REFERENCE)
    style.log_scale(axes, "xy")
    style.legend(figure, entries, ["Lines are 95% intervals."])
    return figure


def _predictions(axes: Axes, x: np.ndarray, rows: pd.DataFrame, crowd: int) -> dict[str, Any]:
    """Returns the legend's entries."""
    kinds = np.select(
        [rows["trust"] == TRUSTED, rows["trust"].str.startswith("lower bound")],
        ["predicted", "predicted, at least"],
        "predicted, not trusted",
    )
    entries = {}
    for label, look in _PREDICTED.items():
        if (chosen := (kinds == label) & rows["y"].notna().to_numpy()).any():
            size: Any = {"markersize": 1.5 * style.marker_size(crowd), "rasterized": crowd > 2_000}
            axes.plot(x[chosen], rows["y"][chosen], **look, **size, zorder=4)
            entries[label] = look
    return entries


@themed
def stay(tables: Tables) -> Figure:
    """Pr(A_T) with a 95% band, its prediction and first entries, for one game of each group."""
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
    drawn: dict[str, Any] = {}
    for axes, rows in cases:
        for eta, curve in rows.groupby("eta"):
            T, colour = curve["T"].clip(lower=1), palette[eta]
            axes.plot(T, curve["stay"], color=colour)
            axes.plot(T, curve["entered"], color=colour, linestyle=":", linewidth=1.1)
            if curve["predicted"].notna().any():
                label = "predicted" + ", not trusted" * (curve["trust"].iloc[0] != TRUSTED)
                look = drawn[label] = REFERENCE | {"color": INK if label == "predicted" else GREY}
                axes.plot(T, curve["predicted"], **look, zorder=4)
            low = curve["low"].ffill().fillna(0)  # Pr(A_T) cannot fall as T grows
            axes.fill_between(T, low, curve["high"], color=colour, alpha=0.15, linewidth=0)
        if not (rows[["entered", "predicted"]] > 0.01).any(axis=None):
            style.say(axes, "out of this run's reach")
        axes.set_ylim(-0.02, 1.02)
        style.log_scale(axes, "x")
    entries = style.eta_entries(palette)
    entries |= {
        "stays from $T$ on": {"color": GREY},
        "95% band": style.BAND,
        "has entered by $T$": {"color": GREY, "linestyle": ":"},
    }
    style.legend(figure, entries | drawn, notes)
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
