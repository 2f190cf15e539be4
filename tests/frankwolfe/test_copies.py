import numpy as np
import pytest

from lfpstudy.frankwolfe import gfw, gfwda, steps
from tests.frankwolfe.test_methods import X0, Ridge, b


def careless(name):
    """Ridge, with one function that spoils its argument, and answers in one buffer."""
    buffer = np.empty(2 if name == "grad_f" else 3)

    def function(self, vector):
        answer = getattr(Ridge, name)(self, vector)
        vector += 1
        if np.ndim(answer):
            buffer[:] = answer
            return buffer
        return answer

    return type("Careless", (Ridge,), {name: function})()


class InPlace(Ridge):
    def grad_f(self, u):
        u -= b
        return u


PROBLEMS = [InPlace(), *map(careless, ["f", "grad_f", "h", "oracle", "f_conjugate"])]


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize(("method", "step"), [(gfw, steps.backtracking), (gfwda, steps.theorem)])
def test_functions_that_work_in_place_change_nothing(problem, method, step):
    ours, right = (method(each, X0, step=step, max_iterations=9) for each in (problem, Ridge()))
    for name in ("objective", "duality_gap", "fw_gap"):
        assert np.array_equal(getattr(ours.history, name), getattr(right.history, name))
    assert problem.duality_gap(X0, b) == Ridge().duality_gap(X0, b)
    assert problem.h_conjugate(X0.copy()) == Ridge().h_conjugate(X0)


def test_a_step_rule_that_works_in_place_changes_nothing():
    def rule(iterate):
        iterate.v[:] -= iterate.x
        return 0.1

    assert np.array_equal(gfw(Ridge(), step=rule).x, gfw(Ridge(), step=0.1).x)
