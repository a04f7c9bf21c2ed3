"""What one unit more or less would do, and which target holds the stock up."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from sparewise.display.wording import percent
from sparewise.explain.figures import Figures, system_of
from sparewise.explain.subject import Subject
from sparewise.model.network import Floats
from sparewise.model.part import Location, Part
from sparewise.model.results import Evaluation

# On common random numbers, this many give a step's effect to about a twentieth of a point.
_ORDERS = 200_000
_MOVED = ("direct_service", "window_service", "holding_cost", "pipeline_cost", "lateral_cost")


class Step(NamedTuple):
    """The plan with `units` added at one location.

    Under a catalogue target, `change` is what that does to the figures that have prices.
    """

    location: Location
    units: int
    figures: Figures
    blocking_limit: str | None
    change: Floats | None = None


def single_steps(subject: Subject) -> list[Step]:
    """Each step's figures are the plan's own plus a difference on the same random numbers.

    A fresh simulation alone would differ from the stored plan by more than a unit may matter.
    """
    from sparewise.api import evaluate, simulate  # only here, since it loads Numba

    stored = subject.stored
    plan = subject.figures
    moves = [
        (index, units)
        for index, level in enumerate(plan.profile)
        for units in (-1, 1)
        if level + units >= (stored.order_quantity - 1) * (index == 0)
    ]
    profiles = [
        tuple(level + units * (at == index) for at, level in enumerate(plan.profile))
        for index, units in moves
    ]

    def measure(profile: tuple[int, ...]) -> Evaluation:
        rules = system_of(stored)
        if subject.plan["evaluator"] == "simulation":
            return simulate(stored.part, profile, orders=_ORDERS, **rules)
        return evaluate(stored.part, profile, method=stored.method, **rules)

    with ThreadPoolExecutor() as pool:
        base, *others = pool.map(measure, [plan.profile, *profiles])
    steps = []
    for (index, units), other in zip(moves, others, strict=True):
        location = stored.part.locations[index]
        moved: dict[str, Any] = {
            name: getattr(plan, name) + getattr(other, name) - getattr(base, name)
            for name in _MOVED
        }
        figures = plan._replace(profile=other.profile, **moved)
        limit = _blocking_limit(location, other.profile[index])
        floor = location.min_stock + plan.order_quantity - 1
        if index == 0 and units < 0 and other.profile[0] < floor:
            limit = "min_stock"
        if plan.order_quantity < stored.part.smallest_lot:
            limit = limit or "what its lots allow"
        step = Step(location, units, figures, limit)
        if subject.prices:
            after, before = (subject.prices.basis.figures(stored.part, e) for e in (other, base))
            step = step._replace(change=after - before)
        steps.append(step)
    return steps


def _blocking_limit(location: Location, level: int) -> str | None:
    if level < location.min_stock:
        return "min_stock"
    return "max_stock" if location.max_stock is not None and level > location.max_stock else None


def what_binds(subject: Subject, steps: list[Step]) -> str:
    """A target binds when it alone stands in the way of a step that would save money."""
    part = subject.stored.part
    plan = subject.plan
    if not plan["meets_targets"]:
        return f"The plan misses its targets. {plan['reason']}"
    fewer = [step for step in steps if step.units < 0]
    allowed = [step for step in fewer if not step.blocking_limit]
    if not fewer:
        least = "what a lot leaves over" if plan["total_stock"] else "no stock"
        return f"Neither target binds: both are met with {least}."
    if not allowed:
        return "Neither target binds: min_stock holds every level."
    obstacles = {
        step.figures.missed_targets(part)
        for step in allowed
        if step.figures.total_cost <= subject.figures.total_cost
    }
    if not obstacles:
        return "Neither target binds: with a unit less, laterals would cost more than it saves."
    return " ".join(filter(None, (_name_binding(part, obstacles), _excuse(subject, obstacles))))


def _name_binding(part: Part, obstacles: set[tuple[str, ...]]) -> str | None:
    alone = [name for name in ("direct", "window") if (name,) in obstacles]
    if len(alone) == 1:
        target = percent(getattr(part, f"{alone[0]}_service_target"))
        return f"The {alone[0]} target of {target} binds: it alone rules out a cheaper step below."
    if any(obstacles):
        return "Both targets bind: each rules out a cheaper step below."
    return None


def _excuse(subject: Subject, obstacles: set[tuple[str, ...]]) -> str | None:
    """Why the plan stands although a cheaper step seems to meet the targets."""
    if () not in obstacles:
        return None
    if subject.plan["is_kept"]:
        return (
            "One unit less would do, but saves too little (nightly.min_saving) to change a level."
        )
    return (
        "One unit less seems to meet the targets too, but the search keeps a margin for "
        "simulation error, and stops when little is left to save."
    )
