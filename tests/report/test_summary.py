import pytest

from sparewise.nightly.run import run_plan
from sparewise.report.summary import print_summary, show_summary
from sparewise.warehouse.reading import open_warehouse
from tests.folders import write_folder


@pytest.fixture
def summary(capsys):
    def printed(output):
        with open_warehouse(output) as connection:
            print_summary(connection, output)
        return capsys.readouterr().out

    return printed


def test_the_summary_gives_the_cost_and_says_whose_promise_it_is(summary, dredging_output):
    text = summary(dredging_output)
    assert "What is the plan expected to cost? 26,062 a year" in text
    assert "By the METRIC model" in text
    assert "Against the levels in use: 2 levels up, 1 down, their value 0" in text
    assert str(dredging_output / "report.html") in text


def test_the_summary_counts_what_needs_attention(summary, demo_output):
    text = summary(demo_output)
    assert "240 of 241 parts on target" in text
    assert "1 part below target" in text
    assert "3 errors in the data" in text


def test_a_flagged_part_does_not_count_again_as_a_warning(summary, demo_output):
    text = summary(demo_output)
    assert "with unusual demand" in text
    assert "about the data" not in text


@pytest.mark.slow
def test_a_later_night_names_changes_and_stale_parts(summary, second_night):
    text = summary(second_night)
    assert "What changed? 2 parts since the previous run" in text
    assert "demand (1), part removed (1)" in text
    assert "1 part left on an older plan" in text


@pytest.mark.slow
def test_a_quiet_night_says_so(summary, tmp_path):
    for _ in range(2):
        run_plan(write_folder(tmp_path / "in", parts=2), tmp_path / "output")
    text = summary(tmp_path / "output")
    assert "What changed? Nothing" in text
    assert "What needs attention? Nothing" in text


@pytest.mark.slow
def test_a_run_hands_over_the_summary_of_what_it_published(summary, tmp_path, capsys):
    output = tmp_path / "output"
    for parts in (3, 4):
        folder = write_folder(tmp_path / "inputs", parts=parts)
        run_plan(folder, output, on_published=lambda found: show_summary(found, output))
        assert capsys.readouterr().out == summary(output)
