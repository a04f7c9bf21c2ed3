"""Finds the stock with which the plan would have served as many lines as the levels in use.

The plan is tried again with other targets, or another budget. Stock is close to a power of the
share of lines missed, so the answer is read from a line through two trials on logarithmic scales.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

import polars as pl

from sparewise.inputs.bundle import Inputs
from sparewise.settings.catalogue import GroupTargets

Targets = TypeVar("Targets", bound=GroupTargets)

_TARGETS = ("direct_service_target", "window_service_target")
_TARGET_RANGE = (0.01, 0.9995)
_MOST_TRIALS = 2
# One trial changes the share that may be missed by at most this factor.
_LARGEST_STEP = 8.0
# A budget is multiplied by the factor to this power, as a first guess at the same effect.
_BUDGET_POWER = -0.4
# Two services are the same if the shares missed differ by less than this part of either.
_SAME_MISSES = 0.02
# The line is followed beyond its two trials by at most this share of the distance between them.
_MOST_EXTRAPOLATION = 0.5


class ServiceForStock(NamedTuple):
    """The share of lines that a trial missed, and its mean stock on the shelf."""

    missed: float
    on_hand_value: float


def stock_for_same_service(
    plan: ServiceForStock, in_use: ServiceForStock, try_factor: Callable[[float], ServiceForStock]
) -> float | None:
    """`try_factor` tries the plan `with_looser_targets`. None means that no trial came near."""
    if math.isclose(plan.missed, in_use.missed, rel_tol=_SAME_MISSES):
        return plan.on_hand_value
    if min(*plan, in_use.missed) <= 0:
        return None
    wanted = math.log(in_use.missed)
    last = plan
    log_factor = 0.0
    slope = 1.0  # of the share missed against the factor
    for _ in range(_MOST_TRIALS):
        step = (wanted - math.log(last.missed)) / slope
        step = math.copysign(min(abs(step), math.log(_LARGEST_STEP)), step)
        log_factor += step
        tried = try_factor(math.exp(log_factor))
        if min(tried) <= 0 or (slope := math.log(tried.missed / last.missed) / step) <= 0:
            return None
        share = (wanted - math.log(last.missed)) / math.log(tried.missed / last.missed)
        if share <= 1 + _MOST_EXTRAPOLATION:
            return float(last.on_hand_value * (tried.on_hand_value / last.on_hand_value) ** share)
        last = tried
    return None


def with_looser_targets(inputs: Inputs, factor: float) -> Inputs:
    """Every target may miss `factor` times as much. A budget is changed to a like effect."""
    own = pl.col(_TARGETS)
    looser = pl.when(own > 0).then((1 - (1 - own) * factor).clip(*_TARGET_RANGE)).otherwise(own)
    inputs = replace(inputs, parts=inputs.parts.with_columns(looser.name.keep()))
    if (options := inputs.settings.catalogue) is None:
        return inputs
    groups = {
        kind: {name: _looser(group, factor) for name, group in getattr(options, kind).items()}
        for kind in ("criticality", "location")
    }
    budget = options.budget and options.budget * factor**_BUDGET_POWER
    options = _looser(options, factor).model_copy(update={**groups, "budget": budget})
    return replace(inputs, settings=inputs.settings.model_copy(update={"catalogue": options}))


def _looser(group: Targets, factor: float) -> Targets:
    lowest, highest = _TARGET_RANGE
    targets = {
        name: min(max(1 - (1 - target) * factor, lowest), highest)
        for name, target in zip(_TARGETS, group.targets, strict=True)
        if target
    }
    return group.model_copy(update=targets)
