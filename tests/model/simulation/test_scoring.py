"""The scores of many profiles in one pass, against a plain simulator of one profile."""

import numpy as np
import pytest

from benchmarks.plain_loop import System, draw
from benchmarks.slow_search import ManyAtOnce
from sparewise.model.simulation.vectors import WIDTH
from tests.model.simulation.profiles import some_profiles
from tests.parts import lumpy_part


@pytest.mark.parametrize("use_laterals", [True, False])
@pytest.mark.parametrize(("seed", "centres"), [(0, 3), (1, 10), (14, 10)])
def test_cost_and_service_are_the_plain_simulators(seed, centres, use_laterals):
    rng = np.random.default_rng(seed)
    part = lumpy_part(seed, centres)
    system = System(part, use_laterals)
    stream = draw(part, 3000, rng)
    profiles = some_profiles(part, WIDTH + 5, rng)
    expected = np.array([system.score(stream, profile) for profile in profiles])
    found = ManyAtOnce(system, stream, profiles[0]).score(profiles)
    assert found[:, 1:] == pytest.approx(expected[:, 1:], abs=1e-12)
    assert found[:, 0] == pytest.approx(expected[:, 0], abs=1e-4 * expected[:, 0].max())
