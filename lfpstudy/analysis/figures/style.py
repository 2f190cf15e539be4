"""The look that all figures share. It leaves Matplotlib's global settings alone."""

import io
import math
import warnings
from collections.abc import Callable, Iterator, Sequence, Sized
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lfpstudy.errors import InputError
from lfpstudy.units import distinctly, number, scientific

P = ParamSpec("P")

INK, GREY = "0.1", "0.5"
REFERENCE: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 0.9}
BAND: dict[str, Any] = {"color": GREY, "linewidth": 7, "alpha": 0.4, "solid_capstyle": "butt"}
BAND_ALPHA = 0.22
MOST_PANELS = 12
_LONGEST_LABEL = 36
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_THEME: Any = {
    **sns.axes_style("ticks"),
    **sns.plotting_context("paper"),
    "font.family": "DejaVu Sans",  # comes with Matplotlib, so every machine draws the same
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "0.92",
    "legend.frameon": False,
    "text.usetex": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "savefig.dpi": 200,
}


@contextmanager
def _theme() -> Iterator[None]:
    with mpl.rc_context(_THEME), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in the name of a game
        yield


class ThemedFigure(Figure):
    """Keeps its look when saved, and shows in a notebook without pyplot."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with _theme():
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        return _encoded(self, "png", dpi=110)


def themed(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    @wraps(draw)
    def in_theme(*args: P.args, **options: P.kwargs) -> Figure:
        with _theme():
            figure = draw(*args, **options)
            for axes in figure.axes:
                _tidy_log_axes(axes)
            return figure

    return in_theme


def files(name: str, figure: Figure) -> dict[str, bytes]:
    """The figure as PNG and PDF, the same bytes every time."""
    with _theme():
        if engine := figure.get_layout_engine():  # once is enough for both
            engine.execute(figure)
            figure.set_layout_engine(None)
    return {
        f"{name}.png": _encoded(figure, "png"),
        f"{name}.pdf": _encoded(figure, "pdf", metadata={"CreationDate": None}),
    }


def grid(rows: int, columns: int, **sharing: Any) -> tuple[Figure, np.ndarray]:
    """A figure with room for a legend on its right."""
    width, height = {1: (4.6, 3.3), 2: (3.4, 2.9)}.get(columns, (2.9, 2.6))
    figure = ThemedFigure((width * columns + 1.7, max(height * rows, 3.3)), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def panels(titles: Sequence[str], x: str, y: str, **sharing: Any) -> tuple[Figure, list[Axes]]:
    """A labelled panel for each title, in rows of at most three."""
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    figure, axes = grid(math.ceil(len(titles) / columns), columns, **sharing)
    for k, panel in enumerate(axes.flat):
        if k >= len(titles):
            panel.remove()
        else:
            panel.set(title=titles[k], xlabel=x, ylabel="" if k % columns else y)
    return figure, list(axes.flat[: len(titles)])


def legend(figure: Figure, entries: dict[str, dict[str, Any]], notes: Sequence[str] = ()) -> None:
    """`entries` maps a label to the style of its line. `notes` say what is not drawn."""
    handles = [Line2D([], [], **style) for style in entries.values()]
    figure.legend(handles, list(entries), loc="outside right center", labelspacing=0.35)
    if notes:
        figure.supxlabel("\n".join(notes), fontsize="small", color="0.35")


def first_few(values: pd.Series, most: int, what: str, notes: list[str]) -> list[Any]:
    every = values.unique().tolist()
    if len(every) > most:
        notes.append(f"The first {most} of {len(every):,} {what}.")
    return every[:most]


def eta_colours(etas: pd.Series) -> dict[float, Any]:
    """By falling η. Past four values an ordered palette reads better than distinct hues."""
    values = sorted(etas.unique(), reverse=True)
    if len(values) <= 4:
        return colours(values)
    shades = sns.color_palette("viridis", as_cmap=True)(np.linspace(0, 0.92, len(values)))
    return dict(zip(values, shades, strict=True))


def eta_entries(palette: dict[float, Any]) -> dict[str, dict[str, Any]]:
    pairs = zip(distinctly(palette), palette.values(), strict=True)
    return {f"η = {eta}": {"color": colour, "linewidth": 2} for eta, colour in pairs}


def colours(keys: Sequence[Any]) -> dict[Any, Any]:
    safe = sns.color_palette("colorblind")
    order = (0, 1, 2, 4, 3, 9, 5, 7, 6, 8)  # its two oranges apart
    return {key: safe[order[k % len(order)]] for k, key in enumerate(keys)}


def marker(shape: str, colour: Any = INK) -> dict[str, Any]:
    """The legend's style for a point. A triangle, which marks a lower bound, is hollow."""
    fill = "none" if shape == "^" else colour
    return {"marker": shape, "linestyle": "", "color": colour, "markerfacecolor": fill}


def marker_size(crowd: int) -> float:
    return float(np.clip(13 / crowd**0.28, 1.5, 5))


def points(axes: Axes, x: Any, value: pd.Series, low: pd.Series, colour: Any, crowd: int) -> None:
    """Dots for the values that are known, and hollow triangles at `low` for the others."""
    x, known = np.asarray(x), value.notna().to_numpy()
    look: dict[str, Any] = {
        "color": colour,
        "linestyle": "",
        "markersize": marker_size(crowd),
        "alpha": 1 if crowd < 300 else 0.6,
        "rasterized": crowd > 2_000,
    }
    axes.plot(x[known], value[known], marker="o", markeredgewidth=0, **look)
    axes.plot(x[~known], low[~known], marker="^", markeredgewidth=0.7, fillstyle="none", **look)


def times(table: pd.DataFrame, first: str, second: str) -> tuple[pd.Series, pd.Series]:
    """Two columns of times for a logarithmic axis, on which 0 is drawn at 1."""
    return table[first].clip(lower=1), table[second].clip(lower=1)


def growth(power: float) -> str:
    """The mean gap, scaled so that it has a limit."""
    return rf"$t{'' if power == 1 else f'^{{{power:g}}}'}\,\mathrm{{E}}[\Delta_t]$"


def plain(name: str) -> str:
    """A user's text, kept from being read as mathematics."""
    if len(name) > _LONGEST_LABEL:
        name = f"{name[: _LONGEST_LABEL - 11]}…{name[-10:]}"
    return name.replace("$", r"\$")


def log_scale(axes: Axes, which: str) -> None:
    """Call after drawing. An axis with nothing positive on it says so."""
    for name in which:
        if not np.isfinite(getattr(axes.dataLim, f"minpos{name}")):
            axes.set(**{f"{name}lim": (1, 10)})
            if name == "y":
                say(axes, "nothing above 0 to draw")
        axes.set(**{f"{name}scale": "log"})


def exponent_scale(axes: Axes) -> None:
    """For a y that is the power of ten of a number, from 0 into the hundreds or beyond."""
    axes.set_yscale("symlog", linthresh=1, linscale=0.2)
    axes.set_ylim(bottom=0)
    steps = (1, 3) if axes.get_ylim()[1] < 1e4 else (1,)
    axes.yaxis.set_major_locator(ticker.SymmetricalLogLocator(base=10, linthresh=1, subs=steps))
    axes.yaxis.set_major_formatter(lambda value, _: "10" + f"{value:.0f}".translate(_SUPERSCRIPTS))


def say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.6, text, transform=axes.transAxes, ha="center", color=GREY)


def require(content: Sized, reason: str) -> None:
    if not len(content):
        raise NothingToDrawError(reason)


class NothingToDrawError(InputError):
    """The tables hold nothing for this figure."""


def _tidy_log_axes(axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() != "log":
            continue
        axis.set_minor_locator(ticker.NullLocator())  # they crowd the axis, and are slow to draw
        low, high = sorted(axis.get_view_interval())
        if high < 200 * low:  # too few powers of 10 to read it by
            steps = (1, 3) if high > 40 * low else (1, 2, 5)
            locator = ticker.LogLocator(subs=steps) if high > 6 * low else ticker.MaxNLocator(4)
            axis.set_major_locator(locator)
            if high > 1e5:
                axis.set_major_formatter(lambda value, _: scientific(value, figures=4))
            else:
                axis.set_major_formatter(lambda value, _: number(value))
        else:  # plain text is many times quicker to set than mathematics
            axis.set_major_formatter(_power_of_ten)


def _power_of_ten(value: float, _: object) -> str:
    return (
        "10" + str(round(math.log10(value))).translate(_SUPERSCRIPTS) if 0 < value < np.inf else ""
    )


def _encoded(figure: Figure, kind: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, **options)
    return buffer.getvalue()
