"""Tell a dataset's own Parquet files from those copied in from another study.

Each file carries a stamp of what its rows depend on. Those of release 1 have none, and are judged
by their content.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from lfpstudy.arrays import Floats
from lfpstudy.games import logit
from lfpstudy.games.equilibrium import Equilibrium
from lfpstudy.study.cell import Cell
from lfpstudy.study.spec import Protocol

if TYPE_CHECKING:
    from lfpstudy.dataset.manifest import Manifest

_KEY = b"lfpstudy"
Stamp = dict[str, Any]


def stamp(payoffs: Mapping[str, str], protocol: Protocol | None = None) -> Stamp:
    """From the digest of each game, and the protocol of trajectories."""
    return json.loads(json.dumps({"payoffs": payoffs, **(asdict(protocol) if protocol else {})}))


def stamped(table: pa.Table, stamps: Iterable[Stamp]) -> pa.Table:
    joint: Stamp = {"payoffs": {}}
    for each in stamps:
        joint = each | {"payoffs": joint["payoffs"] | each["payoffs"]}
    return table.replace_schema_metadata({_KEY: json.dumps(joint)})


def stamp_of(table: pa.Table) -> Stamp | None:
    text = (table.schema.metadata or {}).get(_KEY)
    return json.loads(text) if text else None


def wrong_stamp(found: Stamp, study: "Manifest") -> str | None:
    """Why a file with this stamp is not the study's, if it is not."""
    for key, ours in stamp({}, study.protocol).items():
        if key != "payoffs" and found.get(key, ours) != ours:
            return f"its {key} is {json.dumps(found[key])}, not {json.dumps(ours)}"
    for game, digest in found["payoffs"].items():
        if game not in study.games:
            return f"the study has no game {game!r}"
        if digest != study.games[game].digest:
            return f"its game {game!r} has other payoffs"
    return None


def wrong_record(row: Mapping[str, Any], study: "Manifest") -> str | None:
    """Why a trajectory without a stamp is not the study's, as far as that shows without playing."""
    if row["game"] not in study.games:
        return f"the study has no game {row['game']!r}"
    if row["t"][-1] != study.protocol.horizon:
        return f"its horizon is {row['t'][-1]}, not {study.protocol.horizon}"
    if row["neighborhood"] != [each.name for each in study.protocol.neighborhoods]:
        return f"its neighborhoods are {row['neighborhood']}"
    return None


def wrong_equilibrium(
    cell: Cell, star: Equilibrium, study: "Manifest", payoff: Callable[[str], Floats]
) -> str | None:
    """Why an equilibrium without a stamp is not that of the study's game, if it is not."""
    if (game := cell.game) not in study.games:
        return f"the study has no game {game!r}"
    A = payoff(game)
    fits = A.shape == (len(star.y), len(star.x)) and np.isclose(
        logit.residual(A, cell.eta, star.x, star.y), star.residual, rtol=0.5, atol=1e-6
    )
    return None if fits else f"its game {game!r} has other payoffs"
