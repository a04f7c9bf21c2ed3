"""Made-up profiles for the tests of the simulators."""


def some_profiles(part, count, rng):
    """From no stock to ample stock, at three depot levels."""
    rate = sum(site.demand_per_year for site in part.locations) / 365
    most = int(rate * part.lead_time_days + 3 * part.order_sizes.mean)
    profiles = rng.integers(0, most // 2 + 2, (count, len(part.locations)))
    profiles[:, 0] = rng.choice([0, most // 2, most], count, p=[0.1, 0.8, 0.1])
    return profiles * (rng.random(profiles.shape) > 0.1)
