import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparewise.inputs import cells


@given(st.lists(st.none() | st.text("ab é", max_size=3), max_size=400), st.integers(1, 400))
def test_each_distinct_cell_is_converted_once_whatever_the_sample_misses(texts, sampled):
    asked = []

    def lengths(distinct):
        asked.extend(distinct)
        return distinct.str.len_bytes()

    half = len(texts) // 2
    column = pl.concat(pl.Series(some, dtype=pl.String) for some in (texts[:half], texts[half:]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cells, "_SAMPLED_CELLS", sampled)
        result = cells.map_distinct(column, lengths)
    assert result.to_list() == [None if text is None else len(text.encode()) for text in texts]
    assert asked == sorted(set(texts) - {None})


def test_more_rare_values_than_a_byte_can_number_keep_their_own_results():
    numbers = [0 if row % 3 == 0 else row for row in range(250_000)]
    column = pl.Series(numbers).cast(pl.String)
    assert cells.map_distinct(column, lambda some: some.cast(pl.Int64)).to_list() == numbers
