"""Stores a backtest beside the plans, which it leaves alone."""

import logging
from pathlib import Path

from duckdb import DuckDBPyConnection

from sparewise.backtest.page import write_page
from sparewise.backtest.run import Backtest
from sparewise.warehouse.feeds import write_backtest_feeds
from sparewise.warehouse.lock import hold_output
from sparewise.warehouse.publishing import stage_warehouse, staging
from sparewise.warehouse.runs import utc_now
from sparewise.warehouse.swapping import swap_in

logger = logging.getLogger(__name__)


def store_backtest(output: Path, backtest: Backtest, folder: Path) -> int:
    """Add it to the warehouse and the feeds, and write its page: all of that, or nothing.

    Gives its `backtest_id`.
    """
    with hold_output(output) as layout, staging(layout) as staged:
        with stage_warehouse(layout) as connection:
            number = _insert(connection, backtest, folder)
            names = write_backtest_feeds(connection, staged.feeds, layout.feeds)
        write_page(backtest, number, staged.backtest_page)
        layout.feeds.mkdir(exist_ok=True)
        feeds = [layout.feeds / name for name in names]
        for warning in swap_in(layout, [layout.backtest_page, *feeds, layout.warehouse]):
            logger.warning(warning)
    return number


def _insert(connection: DuckDBPyConnection, backtest: Backtest, folder: Path) -> int:
    latest = connection.sql("select coalesce(max(backtest_id), 0) from backtests").fetchall()
    number: int = latest[0][0] + 1
    connection.register("new_totals", backtest.totals)
    connection.execute(
        "insert into backtests by name select *, ? as backtest_id, ? as from_date, "
        "? as until_date, ? as every_days, ? as half_life_days, ? as finished_at, "
        "? as input_folder, ? as settings_json from new_totals",
        [
            number,
            backtest.from_date,
            backtest.until_date,
            backtest.every_days,
            backtest.half_life_days,
            utc_now(),
            str(folder.resolve()),
            backtest.settings.model_dump_json(),
        ],
    )
    for table, rows in (("backtest_parts", backtest.parts), ("backtest_periods", backtest.periods)):
        if len(rows):
            connection.register("new_rows", rows)
            connection.execute(
                f"insert into {table} by name select *, ? as backtest_id from new_rows", [number]
            )
    return number
