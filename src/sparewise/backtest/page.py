"""Writes backtest.html: one file with no script, which opens offline and fetches nothing."""

from pathlib import Path

import polars as pl

from sparewise.backtest.run import Backtest
from sparewise.backtest.verdict import PLAN_NAMES, findings, method, plan_scores, remarks
from sparewise.display.chart_rows import TimePoint
from sparewise.report.page import templates
from sparewise.report.page_charts import draw

_PARTS_SHOWN = 10


def write_page(backtest: Backtest, backtest_id: int, path: Path) -> None:
    """The findings, the charts over time, and the plans side by side."""
    plans = plan_scores(backtest)
    periods = backtest.periods.filter(pl.col("plan") != "metric").with_columns(
        delivered=(pl.col("lines_served") / pl.col("lines")).fill_nan(None)
    )
    lines = pl.col("lines_demanded")
    missed = (lines * (1 - pl.col("delivered_line_direct_service"))).round().cast(pl.Int64)
    most_missed = (
        backtest.parts.filter(plan="verified")
        .with_columns(missed=missed)
        .filter(pl.col("missed") > 0)
        .sort("missed", "sku", descending=[True, False])
    )
    templates().get_template("backtest.html").stream(
        backtest=backtest,
        backtest_id=backtest_id,
        method=method(backtest),
        findings=findings(backtest),
        remarks=remarks(backtest),
        plans=plans,
        names=PLAN_NAMES,
        plan_names=[PLAN_NAMES[name] for name in plans],
        periods=periods.to_dicts(),
        most_missed=most_missed.head(_PARTS_SHOWN).to_dicts(),
        charts=_charts(periods) if len(periods) else {},
    ).dump(str(path), encoding="utf-8")


def _charts(periods: pl.DataFrame) -> dict[str, str]:
    def points(column: str, kind: str = "Delivered") -> list[TimePoint]:
        rows = periods.select("period_start", "plan", column).drop_nulls().iter_rows()
        return [
            TimePoint(day=day.isoformat(), series=PLAN_NAMES[plan], kind=kind, value=value)
            for day, plan, value in rows
        ]

    service = points("delivered") + points("promised_line_direct_service", "Promised")
    return {
        "service": draw("service_over_time", service),
        "stock": draw("money_over_time", points("on_hand_value")),
        "purchases": draw("money_over_time", points("purchase_value")),
    }
