"""Generalized Frank-Wolfe methods for min f(Ax) + h(x), after Zhao and Zhu."""

from lfpstudy.frankwolfe import bounds, steps
from lfpstudy.frankwolfe.least_squares import ElasticNet, L1BallLeastSquares
from lfpstudy.frankwolfe.methods import gfw, gfwda
from lfpstudy.frankwolfe.problem import Problem
from lfpstudy.frankwolfe.solution import Result

__all__ = [
    "ElasticNet",
    "L1BallLeastSquares",
    "Problem",
    "Result",
    "bounds",
    "gfw",
    "gfwda",
    "steps",
]
