"""Tables as plain dictionaries of columns, which are far cheaper to make than DataFrames."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

Columns = dict[str, Any]  # arrays of one length, and single values that stand for a whole column


def stack(blocks: Sequence[Columns]) -> pd.DataFrame:
    """One table from blocks with the same columns."""
    if not blocks:
        return pd.DataFrame()
    arrays = [name for name, value in blocks[0].items() if isinstance(value, np.ndarray)]
    lengths = [len(block[arrays[0]]) for block in blocks] if arrays else 1
    table = {}
    for name in blocks[0]:
        values = [block[name] for block in blocks]
        if name in arrays:
            table[name] = np.concatenate(values)
        else:
            table[name] = pd.Series(values).repeat(lengths).array
    return pd.DataFrame(table, copy=False)
