"""Tables as CSV. Numbers keep every digit, and a missing one is an empty field."""

import tempfile
from collections import Counter
from contextlib import ExitStack
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from lfpstudy.analysis.figures.curves import MOST_FAINT_LINES
from lfpstudy.analysis.schemas import TABLES

# How many games of a group the page draws from each of the long tables.
_DRAWN = dict.fromkeys(["slopes", "sliding_slopes", "mean_gap"], MOST_FAINT_LINES) | {"stay": 1}


def to_csv(table: pd.DataFrame, schema: pa.Schema | None = None, header: bool = True) -> bytes:
    sink, options = pa.BufferOutputStream(), pyarrow.csv.WriteOptions(include_header=header)
    pyarrow.csv.write_csv(pa.Table.from_pandas(table, schema, preserve_index=False), sink, options)
    return sink.getvalue().to_pybytes()


class Spill:
    """Writes the long tables to temporary files as they come, so that memory need not hold them."""

    def __init__(self, stack: ExitStack) -> None:
        self.files: dict[str, IO[bytes]] = {}
        self._stack, self._sizes, self._ranks = stack, Counter[str](), dict[str, int]()

    def __call__(self, frames: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """The same tables, with only the rows that the page needs."""
        for game, group in frames["rates"][["game", "group"]].to_numpy():
            if game not in self._ranks:
                self._ranks[game] = self._sizes[group]
                self._sizes[group] += 1
        games = frames["rates"]["game"].unique()
        for name in _DRAWN.keys() & frames.keys():
            if is_first := name not in self.files:
                self.files[name] = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            rows, drawn = frames[name], [k for k in games if self._ranks[k] < _DRAWN[name]]
            self.files[name].write(to_csv(rows, TABLES[name].schema, is_first))
            frames[name] = rows[rows["game"].isin(drawn)]
        return frames
