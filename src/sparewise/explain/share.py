"""Why a part got its share of the catalogue's stock: its steps beside the catalogue's prices."""

from typing import NamedTuple

from rich.table import Table

from sparewise.display.terminal import table
from sparewise.display.wording import MISSING, amount, served, signed
from sparewise.explain.prices import PartPrices
from sparewise.explain.sensitivity import Step
from sparewise.explain.subject import Subject
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS

_SERVICES = ("direct", "window")
_NO_GAIN = 1e-9


class PricedStep(NamedTuple):
    """A step's cost, the demand a year that it serves more under each service, and its worth."""

    step: Step
    cost: float
    gains: tuple[float, float]
    worth: float

    def cost_per_gain(self, service: int) -> float | None:
        gain = self.gains[service]
        return self.cost / gain if gain * self.step.units > _NO_GAIN else None


def price_steps(subject: Subject, prices: PartPrices, steps: list[Step]) -> list[PricedStep]:
    """Value each step of stock at the catalogue's prices of service."""
    part = subject.stored.part
    losses = prices.basis.loss_columns
    demand = prices.basis.demand(part).sum()
    on_figures = prices.on_figures(part)
    return [
        PricedStep(
            step,
            step.units * prices.per_unit + float(change[COST]) * (not prices.is_budget),
            (float(-change[DIRECT_LOSS] * demand), float(-change[WINDOW_LOSS] * demand)),
            float(-(change[losses] * on_figures[losses]).sum()),
        )
        for step in steps
        if (change := step.change) is not None
    ]


def why_this_share(subject: Subject, prices: PartPrices, steps: list[PricedStep]) -> list[str]:
    """Why the part has this much stock, and no more or less."""
    if set(prices.out_of_reach) - set(prices.contracts):
        return ["A target that it counts toward is out of reach, so no price limits its stock."]
    lines = _name_prices(prices)
    if prices.out_of_reach:
        return lines
    if prices.per_unit and not (prices.is_budget and subject.plan["unit_cost"]):
        lines.append(f"Its stock is free, so a unit is planned at {amount(prices.per_unit)}.")
    allowed = [each for each in steps if not each.step.blocking_limit]
    more = [each for each in allowed if each.step.units > 0]
    fewer = [each for each in allowed if each.step.units < 0]
    if not more and subject.plan["order_quantity"] < (lot := subject.stored.part.smallest_lot):
        lines.append(f"Any stock would have to be bought in lots of at least {amount(lot)}.")
    elif not more:
        lines.append("max_stock allows no further unit.")
    else:
        best = max(more, key=lambda each: each.worth - each.cost)
        lines.append(_next_unit(best, prices))
    if fewer:
        last = max(fewer, key=lambda each: each.worth - each.cost)
        lines.append(_last_unit(last, subject, prices))
    elif 0 < subject.plan["total_stock"] < subject.plan["order_quantity"]:
        lines.append(
            "It is bought only when a customer waits, and the rest of the lot stays in stock."
        )
    elif subject.plan["total_stock"]:
        lines.append("min_stock holds every level.")
    else:
        lines.append("It is left without stock, since no target needs it at this cost.")
    return lines


def steps_table(prices: PartPrices, steps: list[PricedStep]) -> Table:
    """The cost and the service of each step."""
    noun = prices.noun
    service = _main_service(prices)
    headers = [
        "Location",
        "Units",
        "Value of the levels" if prices.is_budget else "Cost a year",
        f"{noun.title()}s a year at once",
        "In the window",
        f"Cost for each {noun}",
        "Worth",
        "",
    ]
    rows = (
        [
            each.step.location.name,
            signed(each.step.units),
            signed(each.cost, 2),
            *(signed(gain, 3) for gain in each.gains),
            amount(each.cost_per_gain(service)),
            MISSING if prices.out_of_reach else signed(each.worth, 2),
            f"past {each.step.blocking_limit}" if each.step.blocking_limit else "",
        ]
        for each in steps
    )
    return table(headers, rows)


def _main_service(prices: PartPrices) -> int:
    """The one in which a unit's cost is quoted: direct, unless only the window has a price."""
    direct, window = prices.by_place.sum(axis=0)
    return int(direct == 0 and window > 0)


def _name_prices(prices: PartPrices) -> list[str]:
    def both(pair: list[float]) -> str:
        named = zip(pair, _SERVICES, strict=True)
        return ", and ".join(
            f"{amount(price)} for each {prices.noun} served {served(service)}"
            for price, service in named
            if price > 0
        )

    overall, *at_contracts = map(both, prices.by_place.tolist())
    money = "stock worth " * prices.is_budget
    lines = [f"The catalogue's price for this part is {money}{overall}." if overall else ""]
    lines += [
        f"The contract at {name} is out of reach, so no price limits the stock that serves it."
        if name in prices.out_of_reach
        else f"The contract at {name} adds {text} there."
        for name, text in zip(prices.contracts, at_contracts, strict=True)
        if text
    ]
    return list(filter(None, lines)) or [
        "No target of the catalogue binds, so service has no price."
    ]


def _next_unit(best: PricedStep, prices: PartPrices) -> str:
    opening = f"Its best next unit, at {best.step.location.name},"
    if (each := best.cost_per_gain(_main_service(prices))) is None:
        return f"{opening} would serve no more {prices.noun}s on its own."
    text = f"{opening} would cost {amount(each)} for each {prices.noun} gained"
    if best.worth <= best.cost:
        return f"{text}: {amount(best.cost)} for service worth {amount(best.worth)}."
    return (
        f"{text}: {amount(best.cost)} for service worth {amount(best.worth)}. It is not bought, "
        "since the plan is complete without it and a change would gain little."
    )


def _last_unit(last: PricedStep, subject: Subject, prices: PartPrices) -> str:
    text = f"Its least useful unit, at {last.step.location.name}, costs"
    if (each := last.cost_per_gain(_main_service(prices))) is not None:
        text += f" {amount(each)} for each {prices.noun}:"
    text += f" {amount(-last.cost)} for service worth {amount(-last.worth)}."
    if last.worth <= last.cost:
        return text
    if last.step.figures.missed_targets(subject.stored.part):
        return f"{text} The part's own target holds it."
    return (
        f"{text} It stays to close the last gap to a target, or since a change would gain little."
    )
