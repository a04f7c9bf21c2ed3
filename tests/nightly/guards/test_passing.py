"""What a stop says, how a guard is passed, and whole nights that must not stop."""

import pytest

from benchmarks.ordinary_nights import FAULTS, live_through
from sparewise.errors import InputError
from sparewise.nightly.progress import Progress
from sparewise.report.summary import read_summary
from sparewise.warehouse.reading import open_warehouse
from tests.folders import LOCATIONS, sku, write_folder

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("quick_runs")]


def test_a_stop_names_every_guard_and_each_is_passed_alone(first_night, night, folder, output):
    write_folder(folder, parts=10, settings="[nightly]\nhold_back = true")
    with pytest.raises(InputError, match=r"\n  --allow fewer-rows --allow value-jump\n"):
        night()
    with pytest.raises(InputError, match=r"^1 guard stopped.*\nvalue-jump: "):
        night(allow=["fewer-rows"])

    log = []
    progress = Progress()
    progress.warn = log.append
    night(allow=["fewer-rows"], force=True, progress=progress)
    with open_warehouse(output) as connection:
        notes = [note.text for note in read_summary(connection).overview.answers[-1].notes]
    for lines in (log, notes):
        assert lines[0].startswith("The guard fewer-rows was passed with --allow: ")
        assert lines[-1].startswith("The guard value-jump was passed with --force: ")


def test_an_unknown_guard_is_refused_with_the_names(night):
    with pytest.raises(InputError, match=r"allow='zub'.*'empty-site'"):
        night(allow=["zub"])


def test_old_demand_and_a_closed_site_s_rows_do_not_stop_later_nights(night, folder):
    write_folder(folder, parts=8)
    lines = [f"2025-12-{day},{sku(n)},East,1" for n in range(10) for day in range(10, 14)]
    lines += [f"2025-12-{day},{sku(n)},West,1" for n in range(8) for day in range(10, 14)]
    (folder / "demand.csv").write_text("\n".join(["date,sku,location,quantity", *lines, ""]))
    rows = "".join(f"{sku(n)},West,1\n" for n in range(8))
    (folder / "part_locations.csv").write_text(f"sku,location,current_base_stock\n{rows}")
    night(allow=["bad-rows"])

    (folder / "part_locations.csv").unlink()
    closed = LOCATIONS.replace("\n", ",,\n").replace("days,,", "days,closed_on,replaced_by")
    (folder / "locations.csv").write_text(closed.replace("15,,", "15,2025-12-31,East"))
    assert night().status == "completed"


def test_ordinary_nights_pass_and_faulty_exports_do_not(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("nights")
    alarms, results = live_through(scratch, 3, 36, night_count=4, fault_interval=4)
    assert alarms == []
    # All of that night's orders are new, so a file without them looks like an ignored list.
    caught = {fault for fault, result in results if result != "missed"}
    assert caught >= set(FAULTS) - {"orders emptied"}
