import pytest

import sparewise
from sparewise.errors import ProgramError
from tests.folders import sku, write_folder

pytestmark = pytest.mark.usefixtures("quick_runs")


@pytest.fixture
def fail(monkeypatch):
    def on(numbers, error=EOFError("Ran out of input")):  # noqa: B008
        def failing(part, **options):
            if part.sku in map(sku, numbers):
                raise error
            return sparewise.optimize(part, **options)

        monkeypatch.setattr("sparewise.catalogue.part_task.optimize", failing)

    return on


def test_a_run_fails_when_most_chosen_parts_do(first_night, night, folder, output, query, fail):
    write_folder(folder, rates=dict.fromkeys(range(7), 2))
    fail(range(4))
    with pytest.raises(ProgramError, match=r"4 of the 7 .* not in the data.*Ran out of input"):
        night()
    assert query(output, "select status from runs order by run_id") == [("completed",), ("failed",)]
    assert query(output, "from part_plans where is_stale") == []
    fail([])
    assert night().parts_planned == 7


def test_a_first_run_that_plans_nothing_does_not_blame_the_data(night, fail):
    fail(range(20))
    with pytest.raises(ProgramError, match="No part could be planned"):
        night(force=True)


def test_parts_known_to_fail_do_not_stop_every_later_night(night, output, query, fail):
    fail(range(4))
    assert [night().parts_skipped for _ in range(2)] == [4, 4]
    assert query(output, "select distinct severity from data_issues") == [("fault",)]


def test_a_broken_installation_fails_again_after_a_forced_run(first_night, night, fail):
    fail(range(15))
    assert night(full=True, force=True).parts_stale == 15
    with pytest.raises(ProgramError):
        night(full=True)


def test_a_lack_of_memory_is_no_fault_of_one_part(night, fail):
    fail([3], MemoryError())
    with pytest.raises(MemoryError):
        night()
