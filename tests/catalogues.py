"""Made-up catalogues with given rates, for the tests and benchmarks of catalogue targets."""

from typing import NamedTuple

import numpy as np
import polars as pl

CENTRES = ("East", "North", "West")
TRANSIT_DAYS = (12.0, 20.0, 30.0)
WINDOW_DAYS = 7.0
HOLDING_RATE = 0.25
PIPELINE_RATE = 0.15
TARGETS = """
[catalogue]
direct_service_target = 0.90
window_service_target = 0.94
[catalogue.location.West]
direct_service_target = 0.93
"""

_LANES = "from_location,to_location,days,cost\nEast,North,2,40\nNorth,West,3,60\nEast,West,5,90\n"


class MadeUp(NamedTuple):
    """By part. `rates` are units a year at each centre."""

    skus: list[str]
    prices: np.ndarray
    lead_days: np.ndarray
    rates: np.ndarray


def made_up(count, seed=0):
    random = np.random.default_rng(seed)
    totals = np.exp(random.uniform(np.log(0.5), np.log(40), (count, 1)))
    return MadeUp(
        skus=[f"P{number:03}" for number in range(count)],
        prices=np.exp(random.uniform(np.log(20), np.log(20_000), count)).round(2),
        lead_days=random.integers(20, 200, count),
        rates=(totals * random.dirichlet([4.0, 3.0, 2.0], count)).round(3),
    )


def write_made_up(folder, parts, settings=TARGETS, *, has_lanes=False, master=None, sites=None):
    """Every third part is vital. `master` and `sites` are further columns, as expressions."""
    folder.mkdir(exist_ok=True)
    tables = {
        "parts": pl.DataFrame(
            {
                "sku": parts.skus,
                "unit_cost": parts.prices,
                "lead_time_days": parts.lead_days,
                "criticality": np.resize(["vital", "routine", "routine"], len(parts.skus)),
            }
        ).with_columns(**master or {}),
        "part_locations": pl.DataFrame(
            {
                "sku": np.repeat(parts.skus, len(CENTRES)),
                "location": CENTRES * len(parts.skus),
                "demand_per_year": parts.rates.ravel(),
            }
        ).with_columns(**sites or {}),
        "locations": pl.DataFrame(
            {
                "location": ["Hub", *CENTRES],
                "role": ["depot"] + ["centre"] * len(CENTRES),
                "transit_days": [0.0, *TRANSIT_DAYS],
            }
        ),
    }
    for name, table in tables.items():
        table.write_csv(folder / f"{name}.csv")
    if has_lanes:
        (folder / "lanes.csv").write_text(_LANES)
    (folder / "planning.toml").write_text(f"window_days = {WINDOW_DAYS}\n{settings}")
    return folder
