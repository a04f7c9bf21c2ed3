"""Each row of the manual's table of failures has a test."""

import re
from pathlib import Path

TESTS = Path(__file__).parents[1]
RUN = "nightly/test_run"
INTERRUPTIONS = "nightly/test_interruptions"
DESTINATIONS = "warehouse/test_destinations"
FAULTS = "nightly/test_publishing_faults"
TASKS = "flows/test_tasks"
DEAD_SERVER = "flows/test_dead_server"
SCHEDULE = ("flows/test_scheduling", "missed_runs_run_once")
# How each row starts, with its test's file and the start of that test's name.
TESTED_BY = {
    "Unusable input": (RUN, "bad_input_keeps_the_last_plan"),
    "An export that was cut off": ("nightly/guards/test_lost_inputs", "a_cut_stops_the_run"),
    "Stock or open orders that": ("nightly/guards/test_holdings", "faulty_stock_is_stopped"),
    "The stock value jumps": ("report/test_value_jump", "a_jump_is_held_back"),
    "A part has a bad master row": (RUN, "a_part_with_a_bad_row"),
    "Most of the parts": ("nightly/guards/test_failed_parts", "a_run_fails_when_most"),
    "A part is no longer": (RUN, "a_cut_off_export_stops_the_run"),
    "The cache of compiled code": ("test_compiled", "a_damaged_cache"),
    "A query during a run": (INTERRUPTIONS, "a_query_during_a_run"),
    "A client has the warehouse open": (INTERRUPTIONS, "a_run_succeeds_under_an_open_client"),
    "A second run": (TASKS, "a_second_run_is_refused"),
    "The run is killed, or the disk": (INTERRUPTIONS, "an_interrupted_run_loses_nothing"),
    "SIGTERM": (TASKS, "sigterm_ends_a_task"),
    "The run is cancelled": (TASKS, "a_cancelled_run_publishes_nothing"),
    "An output cannot be replaced": (DESTINATIONS, "a_workbook_that_is_open"),
    "The run is killed while it publishes": (FAULTS, "each_file_operation_may_fail"),
    "An output is a link": (DESTINATIONS, "links_stay"),
    "An output has its own mode": (DESTINATIONS, "owner_group_and_mode_are_kept"),
    "The warehouse is damaged": ("warehouse/test_damage", "a_run_names_the_damage"),
    "`--output` has a character": (DESTINATIONS, "a_folder_that_duckdb_cannot_write"),
    "A passing fault": (TASKS, "prefect_retries_a_passing_fault"),
    "PostgreSQL cannot": ("postgres/test_publishing", "a_failed_send_keeps_the_plan"),
    "Prefect's server cannot be reached": (DEAD_SERVER, "a_run_goes_on_without_a_server"),
    "Prefect's server dies": (DEAD_SERVER, "the_runs_own_server_is_killed"),
    "Scheduled runs were missed": SCHEDULE,
    "A scheduled run crashes": SCHEDULE,
    "The server that `schedule` started": ("flows/test_schedule_watch", "it_exits_with_1"),
    "A chart cannot be drawn": ("display/test_drawing", "the_report_goes_without_its_chart"),
}


def test_each_failure_in_the_manual_has_a_test():
    page = (TESTS.parent / "docs" / "operations.md").read_text(encoding="utf-8")
    table = page.split("| Event | Result |\n|---|---|\n")[1].split("\n\n")[0]
    for row, (start, (file, name)) in zip(table.splitlines(), TESTED_BY.items(), strict=True):
        assert row.startswith(f"| {start}")
        assert re.search(rf"^def test_{name}", (TESTS / f"{file}.py").read_text("utf-8"), re.M), row
