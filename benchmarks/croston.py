"""The textbook rival: Croston's forecast with the Syntetos-Boylan correction, and safety stock.

Each location stands alone, and covers its own lead time and one month at a normal quantile. The
depot does so for the whole network's demand.
"""

import numpy as np
from scipy.stats import norm

from sparewise.demand.history import DAYS_PER_MONTH, read_history

SMOOTHING = 0.1


def sba(totals):
    """For each row of monthly totals, the forecast and its smoothed root mean squared error."""
    months = np.maximum((totals > 0).sum(axis=1), 1)
    size = totals.sum(axis=1) / months
    interval = totals.shape[1] / months
    squared_error = totals.var(axis=1)
    waited = np.ones(len(totals))
    for total in totals.T:
        error = total - (1 - SMOOTHING / 2) * size / interval
        squared_error += SMOOTHING * (error**2 - squared_error)
        size += SMOOTHING * (total > 0) * (total - size)
        interval += SMOOTHING * (total > 0) * (waited - interval)
        waited = np.where(total > 0, 1, waited + 1)
    return (1 - SMOOTHING / 2) * size / interval, np.sqrt(squared_error)


def croston_levels(inputs, target):
    """Base stocks by part and location."""
    history = read_history(inputs)
    month = history.calendar_month.max() - history.calendar_month
    totals = np.zeros((*history.shape, month.max() + 1))
    np.add.at(totals, (history.part, history.location, month), history.units)
    totals[:, 0] = totals.sum(axis=1)
    mean, error = (each.reshape(history.shape) for each in sba(np.concatenate(totals)))
    days = np.tile(inputs.locations["transit_days"].to_numpy(), (len(totals), 1))
    days[:, 0] = inputs.parts["lead_time_days"].to_numpy()
    cover = 1 + days / DAYS_PER_MONTH
    return np.ceil(mean * cover + norm.ppf(target) * error * np.sqrt(cover)).astype(int)
