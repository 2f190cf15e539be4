import numpy as np
import pytest
from scipy import stats

from lfpstudy.games.families import FAMILIES

LEVEL = 1e-4  # of each test of a law; the seeds are fixed


def draw(family, rows=60, columns=90, seed=0, **parameters):
    return FAMILIES[family](rows=rows, columns=columns, **parameters).draw(
        np.random.default_rng(seed)
    )


@pytest.mark.parametrize(
    ("family", "parameters", "law"),
    [
        ("uniform", {}, stats.uniform(-1, 2)),
        ("uniform", {"low": -8, "high": 3}, stats.uniform(-8, 11)),
        ("gaussian", {}, stats.norm()),
        ("gaussian", {"mean": 5, "scale": 3}, stats.norm(5, 3)),
    ],
)
def test_payoffs_follow_their_law(family, parameters, law):
    A = draw(family, **parameters)
    assert A.shape == (60, 90)
    assert stats.kstest(A.ravel(), law.cdf).pvalue > LEVEL


def test_signs_are_fair():
    A = draw("sign", scale=2.5)
    assert A.shape == (60, 90)
    assert set(A.ravel()) == {-2.5, 2.5}
    assert stats.binomtest(int((A > 0).sum()), A.size).pvalue > LEVEL


@pytest.mark.parametrize("family", ["uniform", "gaussian", "sign"])
def test_neighbouring_payoffs_are_uncorrelated(family):
    A = draw(family)
    for a, b in ((A[1:], A[:-1]), (A[:, 1:], A[:, :-1])):
        assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 4 / np.sqrt(a.size)


def test_an_antisymmetric_game_is_gaussian_above_its_diagonal():
    A = draw("antisymmetric", 90, 90, scale=3)
    assert np.array_equal(A, -A.T)
    assert stats.kstest(A[np.triu_indices(90, 1)], stats.norm(0, 3).cdf).pvalue > LEVEL


@pytest.mark.parametrize("rank", [1, 4, 6])
def test_a_low_rank_game_has_its_rank_and_the_variance_of_its_scale(rank):
    games = [draw("low-rank", 6, 9, seed, rank=rank, scale=3) for seed in range(400)]
    assert {(A.shape, np.linalg.matrix_rank(A)) for A in games} == {((6, 9), rank)}
    squares = [np.mean(A**2) for A in games]
    assert abs(np.mean(squares) - 9) < 4 * stats.sem(squares)
