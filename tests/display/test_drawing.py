"""However the chart library fails, the caller lives and the report is written."""

import sys

import pytest

from sparewise.display import charts, drawing
from sparewise.explain.curve import save_curve
from sparewise.report import page_charts

BARS = [("Holding", 2.0)]


@pytest.fixture(
    params=["import os; os._exit(134)", "import time; time.sleep(60)", "print('noise')"],
    ids=["dies", "hangs", "babbles"],
)
def broken_library(request, monkeypatch):
    monkeypatch.setattr(drawing, "_processes", {})
    monkeypatch.setattr(drawing, "_COMMAND", (sys.executable, "-c", request.param))
    monkeypatch.setattr(drawing, "_PATIENCE_SECONDS", 0.2)


def test_the_report_goes_without_its_chart(broken_library):
    assert page_charts.draw("bars", BARS) == ""


def test_what_if_says_why_and_leaves_no_file(broken_library, tmp_path):
    with pytest.raises(OSError, match="The chart could not be drawn"):
        save_curve([], "both", tmp_path / "curve.svg")
    assert list(tmp_path.iterdir()) == []


def test_a_chart_that_is_refused_does_not_spoil_the_next():
    with pytest.raises(drawing.ChartError):
        drawing.to_svg({"mark": "no such mark"})
    assert "Holding" in charts.bars(BARS)
