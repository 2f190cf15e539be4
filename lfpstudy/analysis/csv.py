"""Tables as CSV."""

import pandas as pd
import pyarrow as pa
import pyarrow.csv


def to_csv(table: pd.DataFrame) -> bytes:
    """Numbers keep every digit, and a missing one is an empty field."""
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(pa.Table.from_pandas(table, preserve_index=False), sink)
    return sink.getvalue().to_pybytes()
