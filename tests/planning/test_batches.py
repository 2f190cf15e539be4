from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lfpstudy.dataset.inventory import Inventory, Stretch
from lfpstudy.dataset.results import snapshot_of
from lfpstudy.planning import batches
from lfpstudy.study.cell import Cell

CELL = Cell("u-0", 2.0)


@given(st.sets(st.integers(0, 20)), st.integers(1, 25))
def test_missing_is_the_complement_of_what_is_stored(stored, wanted):
    inventory = Inventory(
        stretches={CELL: [Stretch(range(k, k + 1), "", 0) for k in sorted(stored)]}
    )
    missing = [k for gap in inventory.missing(CELL, wanted) for k in gap]
    assert missing == [k for k in range(wanted) if k not in stored]


def plan(folder, trajectories, horizon, cores):
    reader = snapshot_of(folder)
    protocol = replace(reader.manifest.protocol, horizon=horizon)
    study = replace(reader.manifest, trajectories=trajectories, protocol=protocol)
    inventory = Inventory(equilibria=reader.inventory.equilibria)
    return batches.missing_trajectories(study, inventory, reader.payoff, cores)


@pytest.mark.parametrize(
    ("trajectories", "horizon", "cores"),
    [(1, 1, 1), (250_000, 10, 2), (1000, 10**7, 16), (100_000, 10**8, 0), (7, 10**12, 2)],
)
def test_tasks_cover_the_study_once_and_stay_small(clean, trajectories, horizon, cores):
    work = plan(clean, trajectories, horizon, cores)
    reached, tasks = {}, list(work.tasks)
    for task in tasks:
        rows = sum(piece.rows for piece in task)
        assert rows == 1 or (rows <= 5000 and sum(piece.seconds for piece in task) <= 60)
        for piece in task:
            assert piece.indices.start == reached.get(piece.cell, 0)
            reached[piece.cell] = piece.indices.stop
    assert list(reached.values()) == [trajectories] * 4
    assert work.rows == 4 * trajectories
    assert 4 * cores <= len(tasks) or work.seconds < 1
    assert len(tasks) <= 4 + 2 * max(work.seconds / 0.05, work.rows / 5000)


def test_tasks_cost_about_the_same(clean):
    costs = [sum(piece.seconds for piece in task) for task in plan(clean, 5000, 10**7, 4).tasks]
    assert min(costs) > np.max(costs) / 2
