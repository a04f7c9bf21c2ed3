"""The plan beside the levels in use: in a few sentences, and on the curve."""

from itertools import pairwise

from sparewise.display.wording import number, percent, served
from sparewise.warehouse.group_service import CatalogueService, CurveRow, GroupService


def compare_with_levels_in_use(service: CatalogueService) -> list[str]:
    """What the plan buys, and what the service or the money in use would come to on the curve."""
    whole = service.whole
    kind = service.varied
    planned, current = services(whole, kind)
    money = whole["current_stock_value"]
    cost = whole["current_total_cost"]
    if planned is None or current is None or money is None or cost is None:
        return []
    extra = whole["total_cost"] - cost
    sentences = [
        f"The levels in use are expected to serve {percent(current)} of {whole['measure']} "
        f"{served(kind)}, and are worth {number(money)}. The plan should serve "
        f"{percent(planned)} with {number(whole['stock_value'])}, and costs "
        f"{number(abs(extra))} a year {'more' if extra > 0 else 'less'}."
    ]
    if len(service.curve) > 1:
        points = [(on_curve(row, kind), row["stock_value"]) for row in service.curve]
        sentences.append(f"{_same_service(points, current)}, and {_same_money(points, money)}.")
    return sentences


def one_more_point(service: CatalogueService | None) -> str:
    """What the curve takes for one more point of service, or nothing if it ends before that."""
    chosen = [row for row in service.curve if row["is_chosen"]] if service else []
    if service is None or not chosen:
        return ""
    kind = service.varied
    higher = on_curve(chosen[0], kind) + 0.01
    if higher > on_curve(service.curve[-1], kind):
        return ""
    value = _between([(on_curve(row, kind), row["stock_value"]) for row in service.curve], higher)
    cost = _between([(on_curve(row, kind), row["total_cost"]) for row in service.curve], higher)
    more_value = _rounded(value - chosen[0]["stock_value"])
    more_cost = _rounded(cost - chosen[0]["total_cost"])
    return (
        f"On this curve, one more point of service takes about {more_value} more in levels, and "
        f"{more_cost} more a year."
    )


def services(group: GroupService, kind: str) -> tuple[float | None, float | None]:
    """Of the plan, and of the levels in use."""
    if kind == "window":
        return group["measured_window"], group["measured_current_window"]
    return group["measured_direct"], group["measured_current_direct"]


def on_curve(row: CurveRow, kind: str) -> float:
    """The service of this kind at one point of the curve."""
    return row["window_service"] if kind == "window" else row["direct_service"]


def _same_service(points: list[tuple[float, float]], service: float) -> str:
    (least, cheapest) = points[0]
    (most, highest_cost) = points[-1]
    if service < least:
        return f"The smallest plan allowed already serves {percent(least)} with {number(cheapest)}"
    if service > most:
        return (
            "The same service is above the curve's highest point, "
            f"{percent(most)} for {number(highest_cost)}"
        )
    return f"The same service would take levels worth about {_rounded(_between(points, service))}"


def _same_money(points: list[tuple[float, float]], money: float) -> str:
    (_, cheapest) = points[0]
    (most, highest_cost) = points[-1]
    if money < cheapest:
        return f"the same money is less than the {number(cheapest)} that any plan allowed needs"
    if money > highest_cost:
        return f"the same money would serve over {percent(most)}"
    return f"the same money would serve about {percent(_between([p[::-1] for p in points], money))}"


def _between(points: list[tuple[float, float]], x: float) -> float:
    (x0, y0), (x1, y1) = next(pair for pair in pairwise(points) if x <= pair[1][0])
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def _rounded(value: float) -> str:
    """To three figures, which is what reading between two points is good for."""
    return number(float(f"{value:.3g}"))
