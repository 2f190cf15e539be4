"""`Tables` to Matplotlib figures. One in `__all__` needs a caption in report/page.html.j2."""

from lfpstudy.analysis.figures.across_games import dependence, radius
from lfpstudy.analysis.figures.curves import constant, gap, slope, theorem
from lfpstudy.analysis.figures.staying import hitting_times, prediction, stay

__all__ = [
    "constant",
    "dependence",
    "gap",
    "hitting_times",
    "prediction",
    "radius",
    "slope",
    "stay",
    "theorem",
]
