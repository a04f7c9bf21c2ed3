"""Cutting inputs at a day gives what reading their files as of that day gives."""

from datetime import date

import pytest
from polars.testing import assert_frame_equal

from sparewise.errors import InputError
from sparewise.inputs.cutting import cut_at
from sparewise.inputs.load import read_inputs

FILES = {
    "parts": (
        "sku,unit_cost,lead_time_days,replaced_by,introduced_on\n"
        "OLD,5,30,NEW,\nNEW,5,30,,2025-07-01\n"
    ),
    "locations": "location,role,transit_days\nHub,depot,0\n",
    "stockouts": "sku,location,from_date,to_date\nOLD,Hub,2025-03-01,\n",
    "demand": "date,sku,quantity\n" + "".join(f"2025-{m:02}-09,OLD,{m}\n" for m in range(1, 13)),
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return tmp_path


@pytest.mark.parametrize(
    ("day", "spells", "successor"),
    [(date(2025, 3, 31), 1, None), (date(2025, 6, 30), 0, None), (date(2025, 7, 31), 0, "NEW")],
)
def test_it_equals_a_reading_as_of_that_day(folder, day, spells, successor):
    cut = cut_at(read_inputs(folder), day)
    read = read_inputs(folder, as_of=day)
    assert (cut.as_of, cut.history_start) == (read.as_of, read.history_start)
    for name in ("parts", "locations", "part_locations", "demand", "stockouts"):
        assert_frame_equal(getattr(cut, name), getattr(read, name), check_row_order=False)
    assert len(cut.stockouts) == spells
    assert cut.parts.filter(sku="OLD")["replaced_by"].item() == successor


def test_a_day_outside_the_history_is_refused(folder):
    with pytest.raises(InputError, match="cannot be cut at 2030-01-01"):
        cut_at(read_inputs(folder), date(2030, 1, 1))
