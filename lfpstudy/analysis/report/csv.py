"""Tables as CSV."""

import pandas as pd
import pyarrow as pa
import pyarrow.csv


def to_csv(table: pd.DataFrame, schema: pa.Schema | None = None) -> bytes:
    """Numbers keep every digit, and a missing one is an empty field."""
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(pa.Table.from_pandas(table, schema, preserve_index=False), sink)
    return sink.getvalue().to_pybytes()
