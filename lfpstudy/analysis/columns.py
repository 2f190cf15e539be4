"""Tables as plain dictionaries of columns, which are far cheaper to make than DataFrames."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

Columns = dict[str, Any]  # arrays of one length, and single values that stand for a whole column


def stack(blocks: Sequence[Columns]) -> pd.DataFrame:
    """One table from blocks with the same columns."""
    lengths = [max(map(_length, block.values())) for block in blocks]
    table = {}
    for name, first in (blocks[0] if blocks else {}).items():
        values = [block[name] for block in blocks]
        if isinstance(first, np.ndarray):
            table[name] = np.concatenate(values)
        else:
            table[name] = pd.Series(values).repeat(np.abs(lengths)).array
    return pd.DataFrame(table, copy=False)


def _length(value: Any) -> int:
    """−1 for a single value, so that a block of nothing else makes one row."""
    return len(value) if isinstance(value, np.ndarray) else -1
