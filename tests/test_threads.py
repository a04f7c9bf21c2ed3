"""Estimates and plans are the same to the last bit, whatever the libraries' threads."""

import os
import subprocess
import sys

import pytest

from tests.processes import ROOT

pytestmark = pytest.mark.slow

_DIGEST = """
import hashlib
from sparewise import Location, OrderSizes, Part, optimize
from sparewise.catalogue.frames import make_catalogue
from sparewise.demand.estimate import estimate_demand
from sparewise.inputs.load import read_inputs

inputs = read_inputs("data/demo")
estimates = estimate_demand(inputs)
for frame in (estimates.rates, estimates.parts):
    print(hashlib.sha256(frame.write_ndjson().encode()).hexdigest())
bulk = Part(
    lead_time_days=90,
    holding_cost_per_year=1,
    depot=Location(name="store", demand_per_year=20_000),
    order_sizes=OrderSizes(units=[1, 37, 900], weights=[5, 3, 1]),
)
for part in (bulk, *list(make_catalogue(inputs, estimates).build_parts())[::40]):
    print(optimize(part))
"""


def digest(threads):
    libraries = ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "NUMBA_NUM", "POLARS_MAX")
    variables = {f"{library}_THREADS": str(threads) for library in libraries}
    return subprocess.check_output(
        [sys.executable, "-c", _DIGEST], env=os.environ | variables, cwd=ROOT, text=True
    )


def test_one_thread_and_two_give_the_same_bits():
    one = digest(1)
    assert one.count("Plan(") == 8
    assert one == digest(2)
