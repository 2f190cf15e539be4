"""Statistical tests of the sampler's law. Each returns a p-value."""

from functools import partial

import numpy as np
from numba import njit
from scipy import stats
from scipy.special import softmax

from lfpstudy.lfp.kernel.logits import drift_bounds
from lfpstudy.lfp.kernel.sampler import exact_draw, refresh_table, start
from lfpstudy.lfp.kernel.state import new_players, new_progress
from lfpstudy.lfp.process import Process
from lfpstudy.lfp.step_rule import StepRule
from tests.lfp.reference import LOPSIDED, iterates, run


def chi_square(counts, probabilities):
    expected = probabilities * counts.sum()
    rare = expected < 10
    if rare.any():
        counts = np.append(counts[~rare], counts[rare].sum())
        expected = np.append(expected[~rare], expected[rare].sum())
    return stats.chisquare(counts, expected).pvalue


def first_steps(step, eta, steps, count):
    """Every path of a 2×3 game, against its exact probability."""
    A, (m, n) = LOPSIDED, LOPSIDED.shape
    x, y, probability = np.eye(n)[[1]], np.eye(m)[[0]], np.ones(1)
    for alpha in step.alpha(np.arange(steps)):
        joint = softmax(-y @ A / eta, 1)[:, :, None] * softmax(x @ A.T / eta, 1)[:, None, :]
        probability = (probability[:, None, None] * joint).ravel()
        path, i, j = np.indices(joint.shape).reshape(3, -1)
        x = (1 - alpha) * x[path] + alpha * np.eye(n)[i]
        y = (1 - alpha) * y[path] + alpha * np.eye(m)[j]
    out = run(Process(A, eta, step, (1, 0)), count, [steps], keep_plays=True)
    paths = np.ravel_multi_index(tuple((out.i * m + out.j)[:, 1:].T), (m * n,) * steps)
    return chi_square(np.bincount(paths, minlength=len(probability)), probability)


def play_counts(horizon=64, eta=1.5, count=300_000):
    """With the plain average, the counts are a Markov chain whose law can be carried forward."""
    A = LOPSIDED[:, :2]
    law = np.ones((1, 1))  # of the number of times that each player took action 1
    for t in range(horizon):
        share = np.arange(t + 1) / max(t, 1)
        mixed = np.column_stack([1 - share, share])
        w, s = softmax(-mixed @ A / eta, 1), softmax(mixed @ A.T / eta, 1)
        following = np.zeros((t + 2, t + 2))
        for i, j in np.ndindex(2, 2):
            following[i : t + 1 + i, j : t + 1 + j] += law * np.outer(s[:, j], w[:, i])
        law = following
    out = run(Process(A, eta, StepRule(1, 1), (0, 0)), count, [horizon], keep_plays=True)
    cells = out.i.sum(1) * (horizon + 1) + out.j.sum(1)
    return chi_square(np.bincount(cells, minlength=law.size), law.ravel())


@njit
def _stale_draws(x, y, progress, seed, maximiser, added, counts, draws):
    now = progress[0]
    start(x, y, now, seed, 1, 0)
    player = y if maximiser else x
    refresh_table(player)
    rise, width = drift_bounds(player.logits, player.highest, player.lowest)
    now.mass = added.sum()
    for _ in range(draws):
        counts[exact_draw(player, added, rise, width, now)] += 1


def stale_table(maximiser, eta=2.0):
    """The table is for the start (1, 0), but the opponent has since moved far from it."""
    A = LOPSIDED
    if maximiser:
        added = np.array([0.3, 0.0, 0.1])
        logits = A @ (np.eye(3)[1] + added) / 1.4 / eta
    else:
        added = np.array([0.05, 0.35])
        logits = -(np.eye(2)[0] + added) @ A / 1.4 / eta
    counts, seed = np.zeros(len(logits)), np.array([1, 2, 3], np.uint64)
    _stale_draws(*new_players(A, eta), new_progress(2, 1), seed, maximiser, added, counts, 10**6)
    return chi_square(counts, softmax(logits))


def score(step, eta, horizon=600, lag=5, count=3000):
    """With g = ℓᵗ − ℓᵗ⁻ᵏ, Σ g[next play] − ⟨wᵗ, g⟩ is a martingale; a lagging sampler drifts."""
    A = LOPSIDED
    out = run(Process(A, eta, step, "random"), count, [horizon], keep_plays=True)
    x, y = iterates(out.i, 3, step), iterates(out.j, 2, step)
    scale = step.alpha(np.arange(lag, horizon))[:, None, None]
    z = []
    for logits, plays in [(-y @ A / eta, out.i), (x @ A.T / eta, out.j)]:
        g, w = (logits[lag:-1] - logits[: -lag - 1]) / scale, softmax(logits[lag:-1], -1)
        g -= (w * g).sum(-1, keepdims=True)
        observed = np.take_along_axis(g, plays.T[lag + 1 :, :, None], -1)
        z.append(observed.sum() / np.sqrt((w * g**2).sum()))
    return stats.chi2.sf(np.square(z).sum(), 2)


# With these, the sampler uses its tables, and so its rejection step.
REJECTING = {
    "first steps, small c": partial(first_steps, StepRule(0.02, 1), 4.0, 4, 1_500_000),
    "stale table, maximiser": partial(stale_table, True),
    "stale table, minimiser": partial(stale_table, False),
    "score, paper's step": partial(score, StepRule(), 1.0),
    "score, plain average": partial(score, StepRule(1, 1), 0.5),
    "score, power 0.75": partial(score, StepRule(1.5, 0.75), 2.0),
}
# These check the direct steps, and the change from them to the tables.
DIRECT = {
    "counts at t = 64": play_counts,
    "counts at t = 100": partial(play_counts, 100, 8.0, 100_000),
    "first steps, paper's step": partial(first_steps, StepRule(), 2.0, 4, 200_000),
    "first steps, power 0.6": partial(first_steps, StepRule(3, 0.6), 2.0, 4, 200_000),
}
