"""One pass from `Results` to `Tables`; `schemas` declares the tables, and `*_rows` fill them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lfpstudy.analysis.from_arrays import (
    hitting_times,
    mean_gap,
    pooled_slopes,
    slopes,
    stay_probability,
)
from lfpstudy.analysis.pipeline import analyse
from lfpstudy.analysis.tables import Tables

if TYPE_CHECKING:
    from lfpstudy.analysis import figures

__all__ = [
    "Tables",
    "analyse",
    "figures",
    "hitting_times",
    "mean_gap",
    "pooled_slopes",
    "slopes",
    "stay_probability",
]


def __getattr__(name: str) -> Any:
    if name == "figures":  # seaborn loads only when something is drawn
        return import_module(f"{__name__}.figures")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
