"""`Tables` to Matplotlib figures. The report draws each one that `__all__` names."""

from lfpstudy.analysis.figures.across_games import dependence, radius
from lfpstudy.analysis.figures.curves import constant, gap, slope, theorem
from lfpstudy.analysis.figures.times import hitting_times, stay

__all__ = ["constant", "dependence", "gap", "hitting_times", "radius", "slope", "stay", "theorem"]
