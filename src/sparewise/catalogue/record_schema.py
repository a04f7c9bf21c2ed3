"""The Polars schema of a typed record, so that its fields are listed once."""

from types import NoneType, UnionType
from typing import get_args, get_origin, get_type_hints

import polars as pl

_DTYPES = {
    str: pl.String(),
    int: pl.Int64(),
    float: pl.Float64(),
    bool: pl.Boolean(),
    bytes: pl.Binary(),
}


def schema_of(record: type, **given: pl.DataType) -> pl.Schema:
    """A column for each of the record's fields.

    `given` has the types that an annotation cannot tell, such as those of nested records.
    """
    hints = get_type_hints(record)
    return pl.Schema({name: given.get(name) or _dtype(hint) for name, hint in hints.items()})


def _dtype(hint: type) -> pl.DataType:
    if get_origin(hint) is UnionType:
        [hint] = (kind for kind in get_args(hint) if kind is not NoneType)
    if get_origin(hint) is list:
        return pl.List(_dtype(get_args(hint)[0]))
    return _DTYPES[hint]
