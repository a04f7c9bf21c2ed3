"""Tells a cut-off export from an ordinary night's changes.

A wide loss always stops the run. A small one may be a correction, so it is judged by what
it does to the plan.
"""

from dataclasses import dataclass

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.display.wording import count, percent, signed
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.problems import listed
from sparewise.limits import FEW_ROWS
from sparewise.nightly.guards.alarms import Alarm, GuardName
from sparewise.nightly.guards.losses import Losses
from sparewise.settings.inputs import InputOptions

_CAUSE = "The export may have been cut off."
_MAX_EFFECT_ON_VALUE = 0.04
# In a smaller catalogue, any one part is much of the value.
_MANY_PARTS = 30
_LIMITS = {"max_bad_share", "max_shrink", "max_lost_share", "max_unexplained_share"}
# Their keys are the user's, so a new one is a change.
_MAPPINGS = {"keep", "drop", "columns", "units", "defaults", "returns", "criticality", "location"}


@dataclass(frozen=True)
class SmallLoss:
    """`losers` lost demand or left the plan. What `gainers` add to the value makes up for them, as
    when a part gets a new code. Other parts count only if they moved for one of the `causes`.
    """

    text: str
    losers: pl.Series
    gainers: pl.Series
    causes: list[str]
    limit: float

    def alarms(self, connection: DuckDBPyConnection) -> list[Alarm]:
        """One alarm if the loss moved the stock value of the latest run too far."""
        query = "select sku, cause, change_value from plan_changes where is_changed"
        changes = pl.DataFrame(connection.sql(query))
        [(before,)] = connection.sql(
            "select stock_value from run_totals order by run_id desc limit 1 offset 1"
        ).fetchall()
        is_gainer = pl.col("sku").is_in(self.gainers.implode())
        is_hit = pl.col("sku").is_in(self.losers.implode()) | pl.col("cause").is_in(self.causes)
        moved = float(changes.filter(is_hit & ~is_gainer)["change_value"].sum())
        if moved < 0:
            gained = float(changes.filter(is_gainer)["change_value"].sum())
            moved = min(moved + max(gained, 0.0), 0.0)
        if not before or abs(moved) <= self.limit * before:
            return []
        effect = f"That moves the stock value by {signed(moved)} ({percent(abs(moved) / before)})."
        return [Alarm("small-loss", f"{self.text} {effect} {_CAUSE}")]


def is_read_alike(inputs: Inputs, losses: Losses, *tables: str) -> bool:
    """Whether the settings for reading these tables, or else all tables, are the last run's."""
    before = losses.last_settings.get("inputs")
    now = inputs.settings.inputs.model_dump(mode="json")
    if tables and isinstance(before, dict):
        before = {name: before[name] for name in tables if name in before}
    return _agree(before, now)


def judge_losses(
    inputs: Inputs, losses: Losses, *, is_as_of_given: bool
) -> tuple[list[Alarm], SmallLoss | None]:
    """The alarms for wide losses, and any loss that is to be judged by its effect on the plan."""
    if not is_read_alike(inputs, losses):
        return [], None  # the user asked for the files to be read in another way
    alarms = []
    share = _tolerated_share(inputs.settings.inputs)
    last = losses.last_demand_date
    if not is_as_of_given and last and inputs.as_of < last and share < 1:
        text = (
            f"The demand now ends on {inputs.as_of}, but the last run had demand up to {last}. "
            "The export may be old or cut off. To plan for an earlier day, give --as-of."
        )
        alarms.append(Alarm("old-demand", text))

    def is_wide(lost: int, of: int) -> bool:
        return lost > max(FEW_ROWS, share * of)

    had_demand = losses.demand.filter(pl.col("before") > 0)
    orders, orders_now = (int(losses.demand[name].sum()) for name in ("before", "now"))
    gone = len(losses.removed) - len(losses.added)
    wide_losses: tuple[tuple[GuardName, bool, pl.Series, int, str], ...] = (
        (
            "lost-parts",
            is_wide(gone, losses.parts_before),
            losses.orphans,
            losses.parts_before,
            "left the parts table, though other tables still name them",
        ),
        (
            "lost-demand",
            is_wide(orders - orders_now, orders),
            losses.with_fewer_orders,
            len(had_demand),
            "lost demand on days that the last run had",
        ),
        (
            "stock-fell",
            True,
            losses.emptied,
            losses.stocked_before,
            "with stock in the last run have no row in stock now, and no demand since",
        ),
    )
    for guard, is_met, skus, of, what in wide_losses:
        if is_met and is_wide(len(skus), of):
            text = (
                f"{len(skus):,} of {of:,} parts {what}: {listed(skus, 3)}. That is more than "
                f"max_lost_share ({share * 100:g}%). {_CAUSE}"
            )
            alarms.append(Alarm(guard, text))
    has_same_settings = _agree(losses.last_settings, inputs.settings.model_dump(mode="json"))
    return alarms, _small_loss(inputs, losses, share, has_same_settings=has_same_settings)


def _small_loss(
    inputs: Inputs, losses: Losses, share: float, *, has_same_settings: bool
) -> SmallLoss | None:
    with_lost_lines = losses.demand.filter(pl.col("lost_lines") > 0)
    lines = int(with_lost_lines["lost_lines"].sum())
    is_large = losses.parts_before >= _MANY_PARTS
    has_lost_lines = lines > FEW_ROWS or (is_large and (with_lost_lines["now"] == 0).any())
    has_lost_parts = is_large and len(losses.removed) > 0
    has_lost_start = losses.early_lines > FEW_ROWS
    has_lost_sites = losses.site_rows > FEW_ROWS
    found = [
        text
        for is_lost, text in (
            (has_lost_lines, f"demand lost {count(lines, 'past line')}"),
            (
                has_lost_start,
                f"demand lost {count(losses.early_lines, 'line')} before {inputs.history_start}",
            ),
            (has_lost_parts, f"parts lost {listed(losses.removed, 3)}"),
            (has_lost_sites, f"part_locations lost {count(losses.site_rows, 'row')}"),
        )
        if is_lost
    ]
    if not found:
        return None
    causes = ["catalogue"] if has_same_settings else []
    if has_lost_start or has_lost_sites:
        causes += ["demand", "stock limits", "full replan"]
    return SmallLoss(
        text=f"Since the last run, {', and '.join(found)}.",
        losers=pl.concat([with_lost_lines["sku"], losses.removed]),
        gainers=pl.concat([losses.demand.filter(pl.col("lost_lines") < 0)["sku"], losses.added]),
        causes=causes,
        limit=max(_MAX_EFFECT_ON_VALUE, share),
    )


def _tolerated_share(options: InputOptions) -> float:
    """Whoever raised `max_shrink` has said that large losses are usual."""
    is_raised = options.max_shrink > InputOptions().max_shrink
    if is_raised and "max_lost_share" not in options.model_fields_set:
        return options.max_shrink
    return options.max_lost_share


def _agree(before: object, now: object) -> bool:
    """On the settings that both releases have, but for the guards' own limits."""
    if not (isinstance(before, dict) and isinstance(now, dict)):
        return before == now
    return all(
        before[name] == now.get(name) if name in _MAPPINGS else _agree(before[name], now.get(name))
        for name in before.keys() - _LIMITS
    )
