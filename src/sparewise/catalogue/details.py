"""A result's details are its lists by location and by lane, which are nearly all of its size.

A large run leaves them in the files of its saved batches. The row in memory then has nulls in
their place, and names the file in `SAVED_IN`.
"""

import io
from pathlib import Path

import polars as pl

SAVED_IN = "saved_in"
_DETAILS = ("locations", "flows", "rows")


def without_details(results: pl.DataFrame, file: Path) -> pl.DataFrame:
    """The results that are saved in this file, in the form that takes little memory."""
    names = [name for name in _DETAILS if name in results]
    if not names:
        return results
    return results.with_columns(
        *(pl.lit(None, results.schema[name]).alias(name) for name in names),
        pl.lit(str(file)).alias(SAVED_IN),
    )


def with_details(results: pl.DataFrame, *names: str) -> pl.DataFrame:
    """The results with the details of these names, wherever they are kept."""
    if SAVED_IN not in results:
        return results
    found = [results.filter(pl.col(SAVED_IN).is_null()).select("sku", *names)]
    for (file,), rows in results.select("sku", SAVED_IN).drop_nulls().group_by(SAVED_IN):
        saved = pl.read_ipc(io.BytesIO(Path(file).read_bytes()), columns=["sku", *names])
        found.append(saved.select("sku", *names).join(rows, on="sku", how="semi"))
    return results.drop(SAVED_IN, *names).join(pl.concat(found), on="sku", maintain_order="left")
