"""Stock value against delivered service on real histories, for three ways to estimate demand.

python -m benchmarks.tradeoff DIR... --from 2001-01-01 [--every 1] [--chart FILE]
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from pathlib import Path

import altair as alt
import polars as pl

from benchmarks.croston import croston_levels
from sparewise import optimize
from sparewise.backtest.recorded_orders import RecordedOrders
from sparewise.backtest.run import split_inputs
from sparewise.catalogue.frames import make_catalogue
from sparewise.demand.estimate import estimate_demand
from sparewise.nightly.runner import usable_cores
from sparewise.optimize.plan import Policy
from sparewise.settings.estimation import EstimationOptions

DEFAULT = "Sparewise"
POISSON = "Plain Poisson"
CROSTON = "Croston/SBA"
# The rivals need higher targets to deliver as much, so each has its own range.
TARGETS = {
    DEFAULT: (0.6, 0.75, 0.85, 0.92, 0.97),
    POISSON: (0.8, 0.95, 0.99, 0.999, 0.9999, 0.999999),
    CROSTON: (0.5, 0.7, 0.85, 0.95, 0.99, 0.9999),
}


def chosen_parts(past, estimator, every):
    """Every so many parts, estimated among all of them."""
    options = EstimationOptions(estimator=estimator)
    past = replace(past, settings=past.settings.model_copy(update={"estimation": options}))
    catalogue = make_catalogue(past, estimate_demand(past))
    return list(catalogue.select(past.parts["sku"].gather_every(every)).build_parts())


def optimal_policies(parts, method, target):
    def policy(part):
        targets = {"direct_service_target": target, "window_service_target": target}
        plan = optimize(part.model_copy(update=targets), method=method, laterals="never")
        return Policy(plan.profile, False)

    with ThreadPoolExecutor(usable_cores()) as pool:
        return list(pool.map(policy, parts))


def delivered(parts, policies, unit_costs, orders):
    """Over every part with demand in the replay, whether or not it was foreseen."""
    pairs = list(zip(parts, policies, strict=True))
    served = pl.DataFrame([orders.replay(*pair) for pair in pairs]).filter(pl.col("units") > 0)
    return {
        "stock_value": unit_costs.dot(pl.Series([float(sum(p.profile)) for p in policies])),
        "Mean over parts": (served["direct_units"] / served["units"]).mean(),
        "All units": served["direct_units"].sum() / served["units"].sum(),
    }


def curves(folder, start, every):
    past, whole = split_inputs(folder, start)
    orders = RecordedOrders.read(whole, start)
    unit_costs = past.parts["unit_cost"].gather_every(every)
    lumpy, plain = (chosen_parts(past, estimator, every) for estimator in ("bayes", "plain"))
    planners = {
        DEFAULT: lambda target: optimal_policies(lumpy, "verified", target),
        POISSON: lambda target: optimal_policies(plain, "metric", target),
        CROSTON: lambda target: [
            Policy(tuple(levels), False)
            for levels in croston_levels(past, target)[::every].tolist()
        ],
    }
    for name, planner in planners.items():
        for target in TARGETS[name]:
            point = delivered(plain, planner(target), unit_costs, orders)
            yield {"history": folder.name, "estimator": name, "target": target, **point}


def chart(points):
    long = points.unpivot(
        ["Mean over parts", "All units"],
        index=["history", "estimator", "target", "stock_value"],
        variable_name="over",
    )
    names = alt.Scale(domain=list(TARGETS))
    legend = alt.Legend(orient="top", title=None)
    base = alt.Chart(long, width=300, height=220).encode(
        x=alt.X("stock_value", title="Stock value", axis=alt.Axis(format="~s", tickCount=5)),
        y=alt.Y("value", title="Delivered direct service").axis(format="%").scale(zero=False),
        color=alt.Color("estimator", scale=names, legend=legend),
    )
    marks = base.mark_point(filled=True, size=55, opacity=1).encode(
        shape=alt.Shape("estimator", scale=names, legend=legend)
    )
    panels = (base.mark_line() + marks).facet(
        row=alt.Row("history", title=None), column=alt.Column("over", title=None, sort="descending")
    )
    return panels.resolve_scale(x="independent", y="independent").configure_header(labelFontSize=13)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--from", dest="start", type=date.fromisoformat, required=True)
    parser.add_argument("--every", type=int, default=1, help="plan only every so many parts")
    parser.add_argument("--chart", type=Path, help="write the chart to this .svg or .png file")
    options = parser.parse_args()
    points = []
    for folder in options.folders:
        for point in curves(folder, options.start, options.every):
            print(
                "{:<10}{:<15}{:<10}{:>12,.0f}{:>8.1%}{:>8.1%}".format(*point.values()), flush=True
            )
            points.append(point)
    if options.chart:
        chart(pl.DataFrame(points)).save(options.chart)


if __name__ == "__main__":
    main()
