"""Gives each action a text that is the same on every night for the same proposal."""

from hashlib import blake2b

import polars as pl

_WHAT = ("action", "sku", "from_location", "to_location", "order_id", "topic", "subject")
_BYTES = 6


def action_ids(actions: pl.DataFrame) -> pl.Series:
    """It names what to do, with which part, where and on which order, but not how many.

    Stored decisions refer to these texts, so they must not change between releases.
    """
    # Orders that are split, and lines of one order, differ only in their sequence.
    number = pl.struct(pl.col("line").fill_null(-1), "priority").rank("ordinal").over(_WHAT)
    pieces = (pl.col(name).fill_null("") for name in _WHAT)
    texts = actions.select(pl.concat_str(*pieces, number, separator="\x1f")).to_series()
    digests = [blake2b(text.encode(), digest_size=_BYTES).hexdigest() for text in texts]
    return (actions["action"] + "-" + pl.Series(digests, dtype=pl.String)).rename("action_id")
