"""Figures fit for a paper. Each takes `Tables` and returns a Matplotlib figure."""

from lfpstudy.analysis.figures.curves import constant, gap, slope, theorem
from lfpstudy.analysis.figures.games import dependence, radius
from lfpstudy.analysis.figures.times import hitting_times, stay

__all__ = ["constant", "dependence", "gap", "hitting_times", "radius", "slope", "stay", "theorem"]
