"""Vega-Lite charts, drawn to SVG here so that the page needs no script to show or print them.

Every mark carries its figure or has a shape of its own, so that none relies on colour. The charts
are plain dictionaries, since loading Altair to build them would take a tenth of a small run.
"""

from collections.abc import Callable, Mapping, Sequence

from sparewise.display.chart_rows import CostPoint as CostPoint
from sparewise.display.chart_rows import ServicePair as ServicePair
from sparewise.display.chart_rows import StockPoint as StockPoint
from sparewise.display.chart_rows import TimePoint
from sparewise.display.drawing import to_svg
from sparewise.display.wording import number, percent

Spec = dict[str, object]

_BLUE = "#2b6c9e"
_AMBER = "#b45f06"
_INK = "#1c2733"
_MUTED = "#566573"
_RULE = "#e3e8ec"
_FONT = "Liberation Sans, Arial, Helvetica, sans-serif"
_WIDTH = 390  # narrow enough to stay legible when a phone scales it down
_BY_ROW = {"step": 28}
_SERVICES = ("At once", "Within the window")
_SHARE_AXIS = {"axis": {"format": "~%", "tickCount": 8}, "scale": {"zero": False}}
_NAME_AXIS = {
    "ticks": False,
    "domain": False,
    "labelPadding": 10,
    "labelLimit": 160,
    "labelColor": _INK,
}


def bars(values: Sequence[tuple[str, float]], show: Callable[[float], str] = number) -> str:
    """A labelled bar for each name and value, in the order given."""
    rows = [{"name": name, "value": value, "text": show(value)} for name, value in values]
    axes = _by_name(0, max(value for _, value in values) or 1)
    bar = {"type": "bar", "color": _BLUE, "height": 18, "cornerRadiusEnd": 2}
    label = {"type": "text", "align": "left", "dx": 6}
    return _draw(
        [_layer(rows, bar, axes), _layer(rows, label, axes, text=_category("text"))], _BY_ROW
    )


def service_chart(rows: Sequence[ServicePair]) -> str:
    """Direct and window service on one scale, with a line for each row."""
    points = [
        {"name": name, "value": service, "text": percent(service), "kind": kind}
        for name, *services in rows
        for service, kind in zip(services, _SERVICES, strict=True)
    ]
    lowest = min(min(row.direct_service, row.window_service) for row in rows)
    room = max(1 - lowest, 0.02) * 0.32  # for the labels at either end
    axes = _by_name(lowest - room, 1 + room)
    text = _category("text")
    line = {"type": "line", "color": _MUTED, "opacity": 0.4, "strokeWidth": 2}
    layers = [
        _layer(points, line, axes, detail=_category("name")),
        _layer(points, _dot(90), axes | _series(_SERVICES)),
        _layer(points[::2], {"type": "text", "align": "right", "dx": -9}, axes, text=text),
        _layer(points[1::2], {"type": "text", "align": "left", "dx": 9}, axes, text=text),
    ]
    return _draw(layers, _BY_ROW)


def cost_curve(points: Sequence[CostPoint], target_name: str) -> str:
    """Each point's `cost` against its `target`, with a line for each `kind`."""
    kinds = list(dict.fromkeys(point["kind"] for point in points))
    axes: Spec = {
        "x": _amount("target", title=target_name, **_SHARE_AXIS),
        "y": _amount("cost", title="Cost a year", scale={"zero": False}),
    }
    series = _series(kinds)
    dashes = _category("kind", legend=None, sort=kinds)
    lines = _layer(points, {"type": "line"}, axes, color=series["color"], strokeDash=dashes)
    return _draw([lines, _layer(points, _dot(70), axes | series)], 280, width=600)


def stock_curve(curve: Sequence[StockPoint], in_use: StockPoint | None, service_name: str) -> str:
    """Stock value against service, near the marked points. Each point carries its figures."""
    marked = [point for point in curve if point["kind"]] + ([in_use] if in_use else [])
    lowest = min(point["service"] for point in marked)
    lowest -= max(1 - lowest, 0.1)
    highest = 2.5 * max(point["stock_value"] for point in marked)
    shown = [p for p in curve if p["service"] >= lowest and p["stock_value"] <= highest]
    shown = shown if len(shown) > 2 else list(curve)
    axes: Spec = {
        "x": _amount("service", title=service_name, **_SHARE_AXIS),
        "y": _amount("stock_value", title="Value of the levels", axis={"tickCount": 5}),
    }

    def layer(points: Sequence[StockPoint], mark: Mapping[str, object], **channels: object) -> Spec:
        return _layer([{**p, "figures": _figures(p)} for p in points], mark, axes, **channels)

    others = [point for point in shown if not point["kind"]]
    figures = _category("figures")
    series = _series(list(dict.fromkeys(point["kind"] for point in marked)), has_legend=False)
    label = {"type": "text", "aria": False}
    kind = _category("kind")
    layers = [
        layer(shown, {"type": "line", "color": _BLUE, "aria": False}),
        layer(
            others,
            {"type": "point", "filled": True, "size": 22, "color": _BLUE},
            description=figures,
        ),
        layer(marked, _dot(170), description=figures, **series),
        layer(marked[:1], {**label, "align": "left", "dx": 9, "dy": 13}, text=kind),
        layer(marked[1:], {**label, "align": "right", "dx": -9, "dy": -9}, text=kind),
    ]
    return _draw(layers, 260, width=560)


def service_over_time(points: Sequence[TimePoint]) -> str:
    """A line for what each series delivered, and a dashed one for what it promised."""
    legend = {"title": None, "orient": "top", "symbolType": "stroke", "symbolStrokeColor": _MUTED}
    dashes = {"domain": ["Delivered", "Promised"], "range": [[1, 0], [5, 4]]}
    kinds = _category("kind", legend=legend, scale=dashes)
    layers = _over_time(points, percent, _amount("value", title=None, **_SHARE_AXIS), kinds)
    return _draw(layers, 240, width=820)


def money_over_time(points: Sequence[TimePoint]) -> str:
    """A line for each series, on a scale that starts at zero."""
    value = _amount("value", title=None, axis={"tickCount": 5})
    return _draw(_over_time(points, number, value, {"value": [1, 0]}), 200, width=440)


def _over_time(
    points: Sequence[TimePoint], show: Callable[[float], str], value: Spec, dashes: Spec
) -> list[Spec]:
    axis = {"format": "%-d %b %Y", "tickCount": 4, "labelOverlap": True, "grid": False}
    day = {
        "field": "day",
        "type": "temporal",
        "title": None,
        "scale": {"type": "utc"},
        "axis": axis,
    }
    axes: Spec = {"x": day, "y": value}
    series = _series(list(dict.fromkeys(point["series"] for point in points)), field="series")
    marked = [
        {**point, "figures": f"{point['series']}, from {point['day']}: {show(point['value'])}"}
        for point in points
        if point["kind"] == "Delivered"
    ]
    line = {"type": "line", "aria": False}
    return [
        _layer(points, line, axes, color=series["color"], strokeDash=dashes),
        _layer(marked, _dot(45), axes | series, description=_category("figures")),
    ]


def _figures(point: StockPoint) -> str:
    return (
        f"{point['kind'] or 'Best plan'}: {percent(point['service'])} served, levels worth "
        f"{number(point['stock_value'])}, cost {number(point['total_cost'])} a year"
    )


def _layer(
    rows: Sequence[Mapping[str, object]], mark: Mapping[str, object], axes: Spec, **channels: object
) -> Spec:
    return {"data": {"values": list(rows)}, "mark": mark, "encoding": axes | channels}


def _category(field: str, **options: object) -> Spec:
    return {"field": field, "type": "nominal", **options}


def _amount(field: str, **options: object) -> Spec:
    return {"field": field, "type": "quantitative", **options}


def _dot(size: int) -> Spec:
    return {"type": "point", "filled": True, "size": size, "opacity": 1}


def _by_name(lowest: float, highest: float) -> Spec:
    """A row for each `name`, with its `value` on a scale that has no axis."""
    return {
        "x": _amount("value", axis=None, scale={"domain": [lowest, highest], "nice": False}),
        "y": _category("name", sort=None, title=None, axis=_NAME_AXIS),
    }


def _series(kinds: Sequence[str], *, has_legend: bool = True, field: str = "kind") -> Spec:
    legend = {"title": None, "orient": "top"} if has_legend else None
    return {
        channel: _category(field, legend=legend, scale={"domain": kinds, "range": looks})
        for channel, looks in (("color", [_BLUE, _AMBER]), ("shape", ["circle", "diamond"]))
    }


def _draw(layers: Sequence[Spec], height: object, width: int = _WIDTH) -> str:
    text = {"labelFontSize": 13, "titleFontSize": 13, "labelColor": _MUTED, "titleColor": _MUTED}
    config = {
        "font": _FONT,
        "view": {"stroke": None},
        "text": {"fontSize": 13, "color": _INK},
        "axis": {"gridColor": _RULE, "domainColor": _RULE, "tickColor": _RULE, **text},
        "legend": text,
    }
    return to_svg(
        {"layer": layers, "width": width, "height": height, "autosize": "fit-x", "config": config}
    )
