"""The queries in sql/examples."""

from importlib.resources import files

import pytest

pytestmark = pytest.mark.slow  # for `pooled_output`

EXAMPLES = sorted(files("sparewise.sql").joinpath("examples").iterdir())


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_an_example_finds_rows_in_the_demo(demo_output, pooled_output, query, example):
    assert query(demo_output, example.read_text()) + query(pooled_output, example.read_text())
