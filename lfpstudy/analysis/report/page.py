"""The report as one self-contained HTML page."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2
import pandas as pd

import lfpstudy
from lfpstudy.analysis.report import phrases
from lfpstudy.analysis.report.findings import headline_rates
from lfpstudy.analysis.tables import Tables, best_resolved
from lfpstudy.dataset.manifest import Manifest
from lfpstudy.study.cell import POOL
from lfpstudy.units import number

_MOST_ROWS = 200
_SLOPES = {"slope", "low", "high", "band_low", "band_high"}
_SHOWN = ("pooled_slopes", "slopes", "rates", "hitting_times", "spread")


def render(
    tables: Tables,
    study: Manifest,
    warnings: Sequence[str],
    findings: Sequence[str],
    pictures: Mapping[str, bytes],
) -> str:
    frames, games = tables.frames(), tables.rates[["game", "group"]]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html.j2").render(
        warnings=warnings,
        findings=findings,
        overview=_as_text(_overview(tables)),
        pictures={name: base64.b64encode(png).decode() for name, png in pictures.items()},
        shown={name: _as_text(frames[name]) for name in _SHOWN if name in frames},
        names=list(frames),
        tables=tables,
        study=study,
        groups={group: study.games[game].origin for game, group in games.to_numpy()},
        version=lfpstudy.__version__,
    )


def _overview(tables: Tables) -> pd.DataFrame:
    rows = headline_rates(tables)

    def estimates(*columns: str, digits: str | None = None) -> list[str]:
        triples = rows[list(columns)].to_numpy()
        return [phrases.with_interval(value, low, high, digits) for value, low, high in triples]

    overview = {
        "group": rows["group"],
        "η": rows["eta"],
        "games": rows["games"],
        "last slope": estimates("slope", "low", "high", digits=".3f"),
        "verdict": rows["verdict"],
        "onset": estimates("onset", "onset_low", "onset_high"),
        "constant / predicted": estimates("ratio", "ratio_low", "ratio_high", digits=".3f"),
    }
    if len(tables.hitting_times):
        times = best_resolved(tables.hitting_times)
        medians = {
            key: phrases.median(games["estimate"], games["low"])
            for key, games in times.groupby(POOL)
        }
        keys = list(rows[POOL].itertuples(index=False))
        label = f"median T({times['delta'].iloc[0]:g}), {times['neighborhood'].iloc[0]}"
        overview[f"{label}: measured"] = [medians[key] for key in keys]
        predicted = {key: phrases.predicted(games) for key, games in times.groupby(POOL)}
        overview["predicted"] = [predicted[key] for key in keys]
    return pd.DataFrame(overview)


def _as_text(table: pd.DataFrame) -> dict[str, Any]:
    shown = table.head(_MOST_ROWS)
    has_slopes = "slope" in table

    def text(column: str, value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, str) or pd.isna(value):
            return "–" if pd.isna(value) else value
        if column in ("eta", "η", "delta"):
            return f"{value:g}"
        return phrases.written(value, ".3f") if has_slopes and column in _SLOPES else number(value)

    columns = [[text(column, value) for value in shown[column].tolist()] for column in shown]
    return {"header": list(shown), "rows": list(zip(*columns, strict=True)), "total": len(table)}
