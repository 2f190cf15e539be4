"""One pass from `Results` to `Tables`; `schemas` declares the tables, and `*_rows` fill them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lfpstudy.analysis import figures
    from lfpstudy.analysis.from_arrays import (
        hitting_times,
        mean_gap,
        pooled_slopes,
        slopes,
        stay_probability,
    )
    from lfpstudy.analysis.pipeline import analyse
    from lfpstudy.analysis.tables import Tables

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
    """Loaded on first use, so that a run that only needs an estimator loads no pandas."""
    if name == "figures":
        return import_module(f"{__name__}.figures")
    if name in __all__:
        home = {"Tables": "tables", "analyse": "pipeline"}.get(name, "from_arrays")
        return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
