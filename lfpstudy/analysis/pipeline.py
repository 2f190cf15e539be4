"""From a stored study to its tables, holding the trajectories of one cell at a time."""

from collections import defaultdict
from functools import cache, partial, reduce

import numpy as np
from threadpoolctl import threadpool_limits

from lfpstudy.analysis.comparison_rows import comparison_rows, pooled_comparison_rows
from lfpstudy.analysis.declaration import Block
from lfpstudy.analysis.estimators import windows
from lfpstudy.analysis.estimators.verdict import MARGIN
from lfpstudy.analysis.hitting_rows import hitting_rows
from lfpstudy.analysis.rate_rows import Member, Rates, Window
from lfpstudy.analysis.sample import read_sample
from lfpstudy.analysis.scaling_rows import scaling_rows
from lfpstudy.analysis.schemas import TABLES, Group
from lfpstudy.analysis.tables import STORED, Tables
from lfpstudy.dataset.folder import Location
from lfpstudy.dataset.results import Results, snapshot_of
from lfpstudy.dataset.snapshot import Snapshot
from lfpstudy.errors import InputError
from lfpstudy.lfp.process import checkpoints
from lfpstudy.lfp.step_rule import StepRule
from lfpstudy.study.cell import Pool
from lfpstudy.study.roster import group_labels
from lfpstudy.validation import Share, checked


def analyse(
    results: Results | Location,
    *,
    window: Window | None = None,
    margin: float = MARGIN,
    latest: bool = False,
) -> Tables:
    """Every estimate for a stored study, finished or not.

    Args:
        results: what `load` or `run` returned, a folder, or s3://bucket/prefix.
        window: (t_from, t_to), to join the paper's windows in the tables of slopes.
        margin: how near its limit a slope must be shown to be.
        latest: whether to leave out all that the latest study no longer asks for.
    """
    return tabulate(snapshot_of(results), window, margin, latest)


def tabulate(stored: Snapshot, window: Window | None, margin: float, latest: bool) -> Tables:
    margin = checked("margin", margin, Share)
    with threadpool_limits(1):  # the last bits would depend on the number of threads
        return stored.consistently(lambda: _tabulate(stored, window, margin, latest))


def _tabulate(stored: Snapshot, window: Window | None, margin: float, latest: bool) -> Tables:
    every, study = stored.cells, stored.manifest
    cells = stored.in_order({*every} & {*study.wanted_cells}) if latest else every
    if not cells:
        raise InputError(f"the study in {stored.folder} is partial: it has no trajectories")
    horizon = max(stored.inventory.current(cell)[0].horizon for cell in cells)
    windows.nearest(checkpoints(horizon), [] if window is None else [window])  # refuses a bad one
    groups = group_labels([study.games[cell.game] for cell in cells])
    blocks: dict[str, list[Block]] = defaultdict(list)
    pools: dict[Pool, list[Member]] = defaultdict(list)

    @cache
    def rates(horizons: frozenset[int], step: str) -> Rates:
        shared = reduce(np.intersect1d, map(checkpoints, horizons))
        return Rates(shared, StepRule.labelled(step), window, margin)

    base = None
    for cell in cells:
        sample, group = read_sample(stored, cell), Group(groups[cell.game])
        own, member = rates(frozenset([sample.recording.horizon]), cell.step).of_game(sample, group)
        for name, parts in (*own.items(), *hitting_rows(sample, group, study.request, latest)):
            blocks[name].append((cell, *parts))
        pools[cell.pool(*group)].append(member)
        # Cells that differ only in their step rule follow each other.
        if base and base.cell.at == cell.at:
            rows = comparison_rows(base, sample, study.request.delta)
            blocks["comparisons"] += [(cell, *parts, group) for parts in rows]
        else:
            base = sample if len(study.steps) > 1 else None
    for pool, games in pools.items():
        if len(games) > 1:
            horizons = frozenset(int(game.t[-1]) for game in games)
            for name, parts in rates(horizons, pool.step).pooled(games).items():
                blocks[name].append((pool, *parts))

    frames = {name: TABLES[name].frame(blocks.pop(name, [])) for name in STORED}
    across = {
        "pooled_comparisons": pooled_comparison_rows(frames["comparisons"]),
        "scaling": scaling_rows(
            frames["rates"], frames["hitting_times"], partial(read_sample, stored)
        ),
    }
    frames |= {name: TABLES[name].frame(list(rows)) for name, rows in across.items()}
    return Tables(horizon, cells[0].rule, margin, **frames)
