"""Parquet files."""

import io

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from cohorte.base.errors import InputError
from cohorte.base.limits import CUBE_CELLS, DECOMPRESSED_BYTES
from cohorte.reading.formats.containers import SMALLER
from cohorte.reading.grid import Grid


def frame_grid(source: str, format_: str, frame: pl.DataFrame) -> Grid:
    cells = frame.rename({name: f"c{i}" for i, name in enumerate(frame.columns)})
    return Grid(source, format_, cells.with_row_index("row", 1), header=frame.columns)


def read_parquet(source: str, content: bytes) -> Grid:
    try:
        metadata = pq.read_metadata(io.BytesIO(content))
        size = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
        DECOMPRESSED_BYTES.enforce(size, f"{source}, decompressed,", SMALLER)
        CUBE_CELLS.enforce(
            metadata.num_rows * metadata.num_columns, f"{source}, as rows by columns,", SMALLER
        )
        frame = pl.read_parquet(content)
    except (pa.ArrowException, pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"{source} cannot be opened as Parquet ({error}). Save it again.") from error
    if nested := [name for name, dtype in frame.schema.items() if dtype.is_nested() or dtype == pl.Binary]:
        raise InputError(
            f"{source}: column {nested[0]} holds lists, records or bytes. Give one plain value a cell."
        )
    return frame_grid(source, "Parquet", frame)
