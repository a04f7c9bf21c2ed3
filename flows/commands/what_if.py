"""`sparewise what-if`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from sparewise.errors import InputError
from sparewise.limits import MAX_COST

from ..options import DEFAULT_OUTPUT, MethodChoice, Output

if TYPE_CHECKING:
    from sparewise.explain.curve import Varied
    from sparewise.explain.scenario import Changes


def _parse_share(text: str) -> float:
    try:
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
        if 0 <= share <= 1:
            return round(share, 12)
    except ValueError:
        pass
    raise typer.BadParameter(f'"{text}" is not a share. Write it as 0.95 or 95%.')


def _share(meaning: str) -> Any:
    return typer.Option(parser=_parse_share, metavar="SHARE", help=meaning)


def _amount(meaning: str) -> Any:
    return typer.Option(min=0, metavar="N", help=meaning)


def _per_location(meaning: str) -> Any:
    return typer.Option(metavar="LOCATION=N", help=f"{meaning} +N or -N is a change. Repeatable.")


def what_if(
    sku: Annotated[
        str | None, typer.Argument(metavar="[SKU]", help="The part's code. Without it, all parts.")
    ] = None,
    level: Annotated[list[str] | None, _per_location("Hold this base stock.")] = None,
    direct_target: Annotated[float | None, _share("Direct service target, as 0.95 or 95%.")] = None,
    window_target: Annotated[float | None, _share("Window service target.")] = None,
    window_days: Annotated[float | None, _amount("Length of the window.")] = None,
    lead_time_days: Annotated[float | None, _amount("Lead time to the depot.")] = None,
    transit_days: Annotated[list[str] | None, _per_location("Time from the depot.")] = None,
    demand: Annotated[list[str] | None, _per_location("Units a year.")] = None,
    demand_factor: Annotated[float | None, _amount("Multiply all demand, as by 1.2.")] = None,
    laterals: Annotated[
        Literal["auto", "always", "never"] | None,
        typer.Option(help="Whether centres lend to each other."),
    ] = None,
    method: MethodChoice = None,
    curve: Annotated[
        bool, typer.Option("--curve", help="Show cost against target, with and without laterals.")
    ] = False,
    vary: Annotated[
        Literal["both", "direct", "window"], typer.Option(help="The targets that the curve varies.")
    ] = "both",
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE.svg", help="Save the curve as a picture too.")
    ] = None,
    output: Output = DEFAULT_OUTPUT,
    budget: Annotated[float | None, _amount("Stock value for all parts together.")] = None,
    order_quantity: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Hold this lot at the depot.")
    ] = None,
    min_order_quantity: Annotated[int | None, _amount("The supplier's minimum; 0 is none.")] = None,
    order_multiple: Annotated[int | None, _amount("The pack; 0 is none.")] = None,
    order_cost: Annotated[float | None, _amount("Cost of placing one order.")] = None,
    repair_days: Annotated[float | None, _amount("From a failure to a usable unit.")] = None,
    scrap_rate: Annotated[float | None, _share("Share of failed units that is scrapped.")] = None,
) -> None:
    """Try another target or budget for all parts, or other levels, lots or demand for one.

    The plan is left alone.
    """
    from sparewise.explain.scenario import Changes

    changes = Changes(
        levels=level or [],
        demand=demand or [],
        transit_days=transit_days or [],
        demand_factor=demand_factor,
        direct_service_target=direct_target,
        window_service_target=window_target,
        window_days=window_days,
        lead_time_days=lead_time_days,
        laterals=laterals,
        method=method,
        order_quantity=order_quantity,
        min_order_quantity=min_order_quantity,
        order_multiple=order_multiple,
        order_cost=order_cost,
        repair_days=repair_days,
        scrap_rate=scrap_rate,
    )
    if chart and (chart.suffix.lower() != ".svg" or not chart.parent.is_dir()):
        raise InputError(f"--chart: {chart} must end in .svg, and lie in a folder that exists.")
    if sku is None:
        _try_catalogue(output, changes, budget, bool(curve or chart), chart)
    elif budget is not None:
        raise InputError("--budget is for all parts together. Leave out the part's code.")
    else:
        _try_part(output, sku, changes, vary if curve or chart else None, chart)


def _try_catalogue(
    output: Path, changes: "Changes", budget: float | None, has_curve: bool, chart: Path | None
) -> None:
    from sparewise.explain.catalogue_trial import print_catalogue_curve, print_trial, try_catalogue
    from sparewise.explain.scenario import Changes
    from sparewise.warehouse.reading import open_warehouse

    direct = changes.direct_service_target
    window = changes.window_service_target
    is_changed = (direct, window, budget) != (None, None, None)
    if changes != Changes(direct_service_target=direct, window_service_target=window) or not (
        is_changed or has_curve
    ):
        raise InputError(
            "Name a part. For all parts together, give only --direct-target, --window-target, "
            "--budget or --curve."
        )
    if budget is not None and not budget <= MAX_COST:
        raise InputError(f"--budget: it must be from 0 to {MAX_COST:,.0f}.")
    with open_warehouse(output) as connection:
        trial = try_catalogue(connection, direct, window, budget)
    if is_changed:
        print_trial(trial)
    if has_curve:
        print_catalogue_curve(trial.tried, chart)


def _try_part(
    output: Path, sku: str, changes: "Changes", vary: "Varied | None", chart: Path | None
) -> None:
    from sparewise.display.terminal import Terminal
    from sparewise.explain.comparison import print_comparison
    from sparewise.explain.curve import print_curve, save_curve, trace_curve
    from sparewise.explain.figures import FigureBook
    from sparewise.explain.scenario import Changes, apply_changes
    from sparewise.explain.subject import read_subject
    from sparewise.warehouse.reading import open_warehouse

    is_changed = changes != Changes()
    with open_warehouse(output) as connection:
        subject = read_subject(connection, sku)
    if not (is_changed or vary):
        raise InputError(
            "Say what to change, such as --direct-target 95% or --lead-time-days 30, or ask for "
            "--curve. `sparewise what-if --help` lists the choices."
        )
    scenario = apply_changes(subject.stored, changes)

    terminal = Terminal()
    book = FigureBook()
    book.enter(subject.stored, subject.figures)
    terminal.heading(subject.title)
    if is_changed:
        print_comparison(subject, scenario, book)
    if vary:
        points = trace_curve(scenario, vary, book)
        print_curve(points, scenario.part)
        if chart:
            save_curve(points, vary, chart)
        terminal.print(f"Saved {chart}" if chart else "To save a picture, add --chart curve.svg")
