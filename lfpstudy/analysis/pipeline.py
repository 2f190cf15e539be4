"""From a stored study to its tables, holding the trajectories of one cell at a time."""

from collections import defaultdict

from threadpoolctl import threadpool_limits

from lfpstudy.analysis.declaration import Block
from lfpstudy.analysis.estimators.verdict import MARGIN
from lfpstudy.analysis.hitting_rows import hitting_rows
from lfpstudy.analysis.rate_rows import Member, Rates, Window
from lfpstudy.analysis.sample import read_sample
from lfpstudy.analysis.schemas import TABLES, Group
from lfpstudy.analysis.tables import STORED, Tables
from lfpstudy.dataset.folder import Location
from lfpstudy.dataset.results import Results, snapshot_of
from lfpstudy.dataset.snapshot import Snapshot
from lfpstudy.errors import InputError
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
        latest: whether to leave out the games and η that the latest study no longer asks for.
    """
    return tabulate(snapshot_of(results), window, margin, latest)


def tabulate(stored: Snapshot, window: Window | None, margin: float, latest: bool) -> Tables:
    margin, every, study = checked("margin", margin, Share), stored.cells, stored.manifest
    cells = stored.in_order({*every} & {*study.wanted_cells}) if latest else every
    if not cells:
        raise InputError(f"the study in {stored.folder} is partial: it has no trajectories")
    groups, rates = group_labels([study.games[cell.game] for cell in cells]), None
    blocks: dict[str, list[Block]] = defaultdict(list)
    pools: dict[Pool, list[Member]] = defaultdict(list)

    with threadpool_limits(1):  # the last bits would depend on the number of threads
        for cell in cells:
            sample, group = read_sample(stored, cell), groups[cell.game]
            rates = rates or Rates(sample.t, study.protocol.step, window, margin)
            own, member = rates.of_game(sample)
            for name, parts in own.items():
                blocks[name].append((cell, *parts, Group(group)))
            for name, parts in hitting_rows(sample, Group(group), study.protocol, study.delta):
                blocks[name].append((cell, *parts))
            pools[cell.pool(group)].append(member)
        for pool, games in pools.items():
            for name, parts in rates.pooled(games).items() if rates and games[1:] else ():
                blocks[name].append((pool, *parts))

    frames = {name: TABLES[name].frame(blocks.pop(name, [])) for name in STORED}
    return Tables(study.protocol.horizon, study.protocol.step, margin, **frames)
