import polars as pl
import pyarrow as pa

from sparewise.catalogue.task_rows import frame_of


def test_a_column_that_is_dropped_gives_back_its_memory():
    schema = pl.Schema({"cost": pl.Float64, "details": pl.List(pl.Float64)})
    frame = frame_of([{"cost": 1.0, "details": [1.0] * 100_000}], schema)
    with_details = pa.total_allocated_bytes()
    frame = frame.drop("details")
    assert with_details - pa.total_allocated_bytes() >= 800_000
