"""Small made-up networks with pinned levels, on which actions can be worked out by hand."""

from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from sparewise.actions.deciding import decide
from sparewise.catalogue.frames import make_catalogue
from sparewise.demand.estimate import estimate_demand
from sparewise.inputs.load import read_inputs
from sparewise.inputs.tables.declarations import PLANNED_DEMAND

TODAY = date(2025, 12, 31)
SITES = ("Hub", "East", "North", "West")
TRANSIT_DAYS = (0, 4, 6, 9)
LEAD_DAYS = 40
LANES = "from_location,to_location,days,cost,one_way\nEast,West,2,10,\nNorth,West,3,30,true\n"
STOCK = {"sku": pl.String, "location": pl.String, "on_hand": pl.Int64, "backorders": pl.Int64}
ORDERS = {
    "sku": pl.String,
    "location": pl.String,
    "quantity": pl.Int64,
    "due_on": pl.Date,
    "order_id": pl.String,
    "from_location": pl.String,
    "is_shipped": pl.Boolean,
    "is_firm": pl.Boolean,
    "ordered_on": pl.Date,
}


def write_network(folder, parts, rates=(0, 12, 6, 24), settings="", transit_days=TRANSIT_DAYS):
    """`parts` maps a sku to its further columns. Each costs 100, unless those say otherwise.

    The `rates` by site are those of all parts, or a mapping from each sku to its own.
    """
    rates = rates if isinstance(rates, dict) else dict.fromkeys(parts, rates)
    folder.mkdir(exist_ok=True)
    master = [
        {"sku": s, "unit_cost": 100, "lead_time_days": LEAD_DAYS} | own for s, own in parts.items()
    ]
    sites = [
        (sku, site, float(rate))
        for sku in parts
        for site, rate in zip(SITES, rates[sku], strict=True)
    ]
    tables = {
        "parts": pl.DataFrame(master),
        "locations": pl.DataFrame(
            {"location": SITES, "role": ["depot"] + ["centre"] * 3, "transit_days": transit_days}
        ),
        "part_locations": pl.DataFrame(sites, ["sku", "location", "demand_per_year"], orient="row"),
    }
    for name, table in tables.items():
        table.write_csv(folder / f"{name}.csv")
    (folder / "lanes.csv").write_text(LANES)
    (folder / "planning.toml").write_text(f'method = "metric"\n{settings}')
    return folder


def order(
    site,
    quantity,
    days=None,
    sender=None,
    *,
    sku="A",
    is_shipped=False,
    name="X",
    is_firm=False,
    age=None,
):
    return (
        sku,
        site,
        quantity,
        None if days is None else TODAY + timedelta(days),
        name,
        sender,
        is_shipped,
        is_firm,
        None if age is None else TODAY - timedelta(age),
    )


class Scene:
    """Decides without planning: `levels` maps a sku to its profile and its quantity.

    The plans of the `lent` skus use laterals.
    """

    def __init__(self, folder, levels, lent=()):
        self._inputs = read_inputs(folder, as_of=TODAY)
        self._estimates = estimate_demand(self._inputs)
        self._catalogue = make_catalogue(self._inputs, self._estimates)
        self._lent = lent
        self.set_levels(levels)

    def set_levels(self, levels):
        rows = [
            (sku, site, level, quantity if site == SITES[0] else 1, sku in self._lent)
            for sku, (profile, quantity) in levels.items()
            for site, level in zip(SITES, profile, strict=True)
        ]
        self._levels = pl.DataFrame(
            rows, ["sku", "location", "base_stock", "order_quantity", "use_laterals"], orient="row"
        )

    def plan_demand(self, lines):
        """Each line has a sku, a location, a date and its units."""
        rows = [(*line, None) for line in lines]
        planned = pl.DataFrame(rows, PLANNED_DEMAND.schema, orient="row")
        self._inputs = self._inputs.with_tables({PLANNED_DEMAND.name: planned})

    def decide(self, stock, orders=(), today=TODAY, *, failed=None, repairs=()):
        """`stock` maps a sku to its net stock at each site, and `failed` to its failed units.

        `repairs` are further orders, which are repairs or returns.
        """
        rows = [
            (sku, site, max(int(net), 0), max(-int(net), 0))
            for sku, nets in stock.items()
            for site, net in zip(SITES, nets, strict=True)
        ]
        awaiting = [n for sku in stock for n in (failed or {}).get(sku, [0] * len(SITES))]
        lines = pl.DataFrame([*orders, *repairs], ORDERS, orient="row")
        return self._decide(
            as_of=today,
            stock=pl.DataFrame(rows, STOCK, orient="row").with_columns(
                unserviceable=pl.Series(awaiting, dtype=pl.Int64)
            ),
            open_orders=lines.with_columns(is_repair=pl.int_range(pl.len()) >= len(orders)),
        )

    def decide_for(self, company):
        """The list for a `DailyCompany`."""
        return self._decide(as_of=company.today, **holdings_of(company))

    def _decide(self, **today):
        inputs = replace(self._inputs, **today)
        estimates = self._estimates
        return decide(
            inputs,
            self._catalogue,
            self._levels,
            estimates.parts,
            estimates.rates,
            estimates.curves,
        )


def holdings_of(company):
    """A `DailyCompany`'s stock and open orders, as fields of `Inputs`."""
    net = company.net.ravel()
    stock = {
        "sku": [sku for sku in company.skus for _ in company.sites],
        "location": company.sites * len(company.skus),
        "on_hand": net.clip(0),
        "backorders": (-net).clip(0),
    }
    failed = getattr(company, "failed", 0 * net).ravel()
    open_orders = pl.DataFrame(list(company.open.values()), ORDERS | {"is_repair": pl.Boolean})
    return {
        "stock": pl.DataFrame(stock, STOCK).with_columns(unserviceable=failed),
        "open_orders": open_orders.with_columns(pl.col(pl.Boolean).fill_null(False)),
    }


def listed(decisions):
    """Each action as a line of text."""
    rows = decisions.actions.select("action", "sku", "from_location", "to_location", "quantity")
    return sorted(" ".join(str(cell) for cell in row if cell is not None) for row in rows.rows())
