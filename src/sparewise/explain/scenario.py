"""A what-if question: the changes asked for, and the part that they describe."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from pydantic import ValidationError

from sparewise.errors import InputError
from sparewise.limits import MAX_COST, MAX_DAYS, MAX_QUANTITY
from sparewise.model.part import Location, Part
from sparewise.optimize.plan import Policy
from sparewise.settings import Laterals, Method
from sparewise.warehouse.stored import StoredPart


@dataclass(frozen=True)
class Changes:
    """`levels`, `demand` and `transit_days` hold `LOCATION=VALUE` texts."""

    levels: list[str] = field(default_factory=list)
    demand: list[str] = field(default_factory=list)
    transit_days: list[str] = field(default_factory=list)
    demand_factor: float | None = None
    direct_service_target: float | None = None
    window_service_target: float | None = None
    window_days: float | None = None
    lead_time_days: float | None = None
    laterals: Laterals | None = None
    method: Method | None = None
    order_quantity: int | None = None
    min_order_quantity: int | None = None
    order_multiple: int | None = None
    order_cost: float | None = None
    repair_days: float | None = None
    scrap_rate: float | None = None


def apply_changes(stored: StoredPart, changes: Changes) -> StoredPart:
    """The part as changed. Levels and a quantity asked for enter its policy, and are pinned.

    Under other lots, the depot keeps its reorder point.
    """
    part = stored.part
    levels = _by_location("--level", changes.levels, part.locations, stored.policy.profile)
    _check_range("--level", levels.values(), MAX_QUANTITY)
    if any(level != int(level) for level in levels.values()):
        raise InputError("--level: a level is a whole number of units.")
    factor = 1 if changes.demand_factor is None else changes.demand_factor
    rates = tuple(location.demand_per_year * factor for location in part.locations)
    demand = _by_location("--demand", changes.demand, part.locations, rates)
    transits = tuple(centre.transit_days for centre in part.centres)
    transit = _by_location("--transit-days", changes.transit_days, part.centres, transits)
    _check_range("--demand-factor", rates, MAX_QUANTITY)
    _check_range("--demand", demand.values(), MAX_QUANTITY)
    _check_range("--transit-days", transit.values(), MAX_DAYS)
    _check_range("--lead-time-days", [changes.lead_time_days], MAX_DAYS)
    _check_range("--repair-days", [changes.repair_days], MAX_DAYS)
    if changes.scrap_rate is not None and part.repair_days is None and changes.repair_days is None:
        raise InputError(f"--scrap-rate: {part.sku} is not repairable. Give --repair-days too.")
    _check_range("--window-days", [changes.window_days], MAX_DAYS)
    _check_range("--order-cost", [changes.order_cost], MAX_COST)
    for name in ("order_quantity", "min_order_quantity", "order_multiple"):
        _check_range(f"--{name.replace('_', '-')}", [getattr(changes, name)], MAX_QUANTITY)

    def changed(location: Location, rate: float) -> dict[str, object]:
        name = location.name
        pin = dict.fromkeys(("min_stock", "max_stock"), int(levels[name])) if name in levels else {}
        return (
            location.model_dump()
            | pin
            | {
                "demand_per_year": demand.get(name, rate),
                "transit_days": transit.get(name, location.transit_days),
            }
        )

    depot, *centres = map(changed, part.locations, rates)
    given = {key: value for key, value in vars(changes).items() if value is not None}
    own = {key: value for key, value in given.items() if key in Part.model_fields}
    if lot := changes.order_quantity:
        if changes.min_order_quantity or changes.order_multiple:
            raise InputError(
                "--order-quantity holds the lot, so give no minimum or multiple with it."
            )
        own |= {"min_order_quantity": lot, "max_order_quantity": lot, "order_multiple": 0}
    planned = zip(part.locations, stored.policy.profile, strict=True)
    profile = [int(levels.get(location.name, level)) for location, level in planned]
    quantity = _quantity(stored, part.model_copy(update=own), changes, is_stocked=any(profile))
    if part.depot.name not in levels:
        profile[0] += quantity - stored.order_quantity
    elif profile[0] < quantity - 1:
        raise InputError(
            f"--level: with lots of {quantity}, the level at {part.depot.name} is at least "
            f"{quantity - 1}. It is the reorder point plus the quantity; try --order-quantity."
        )
    if (
        lot
        and part.depot.max_stock is not None
        and part.depot.max_stock < lot
        and part.depot.name not in levels
    ):
        depot["max_stock"] = profile[0]  # like a level, it may be tried past the limit
    try:
        new_part = Part.model_validate(
            part.model_dump() | own | {"depot": depot, "centres": centres}
        )
    except ValidationError as error:
        raise InputError(f"That cannot be tried: {error.errors()[0]['ctx']['error']}.") from None

    forced = {"always": True, "never": False}
    policy = Policy(
        tuple(profile), forced.get(changes.laterals or "auto", stored.policy.use_laterals)
    )
    rules = {key: given[key] for key in ("laterals", "method") if key in given}
    return replace(stored, part=new_part, policy=policy, order_quantity=quantity, **rules)


def _quantity(stored: StoredPart, part: Part, changes: Changes, *, is_stocked: bool) -> int:
    """The one asked for, or else the plan's, raised to the next that `part` allows."""
    if changes.order_quantity or not is_stocked:
        return changes.order_quantity or 1
    if not part.bought_share:
        return 1
    multiple = part.order_multiple or 1
    return max(-(-stored.order_quantity // multiple) * multiple, part.smallest_lot)


def _by_location(
    option: str, texts: list[str], locations: tuple[Location, ...], now: tuple[float, ...]
) -> dict[str, float]:
    """A value with a sign is added to the present one."""
    present = {location.name: value for location, value in zip(locations, now, strict=True)}
    values = {}
    for text in texts:
        place, has_sign, figure = (piece.strip() for piece in text.rpartition("="))
        alike = [name for name in present if name.casefold() == place.casefold()]
        if has_sign and place not in present and len(alike) != 1:
            choices = ", ".join(present) or "none, since there is no centre"
            raise InputError(f'{option}: "{place}" is not one of its locations: {choices}.')
        try:
            name = place if place in present else alike[0]
            value = float(figure) + (present[name] if figure[0] in "+-" else 0)
        except (ValueError, IndexError):
            example = next(iter(present), "North")
            raise InputError(
                f'{option}: cannot read "{text}". Write LOCATION=NUMBER, such as {example}=3.'
            ) from None
        values[name] = value
    return values


def _check_range(option: str, values: Iterable[float | None], highest: float) -> None:
    """The limits are those of the inputs."""
    for value in values:
        if value is not None and not 0 <= value <= highest:
            raise InputError(
                f"{option}: that gives {value:g}. It must be from 0 to {highest:,.0f}."
            )
