"""A frontier: the policies worth having for one part, each with its cost and losses.

A *point* is one policy with its *figures*, which are a row of numbers:

    COST, DIRECT_LOSS, WINDOW_LOSS, STOCK, and then the direct and the window loss at each contract

A *contract* is a location with a target of its own under `[catalogue]`. *Prices* are laid out like
figures. A point's *value* is the sum of its figures times their prices, and the least is the best.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints
from sparewise.model.part import Part
from sparewise.model.results import Evaluation, LocationResult
from sparewise.optimize.plan import LotPolicy

# The columns of the figures that follow the three of a score. STOCK is the sum of the profile.
STOCK = 3
FIRST_CONTRACT = 4
# The direct and the window loss over the whole network.
NETWORK_LOSSES = slice(DIRECT_LOSS, WINDOW_LOSS + 1)

Flags = NDArray[np.bool_]


def contract_losses(number: int) -> slice:
    """The columns of the direct and the window loss at a contract. The first is number 0."""
    first = FIRST_CONTRACT + 2 * number
    return slice(first, first + 2)


def priced(figures: Floats, prices: Floats) -> Floats:
    """The value of each row of figures. It avoids BLAS, whose rounding depends on its threads."""
    return np.asarray((figures * prices).sum(axis=-1))


class Basis(NamedTuple):
    """What a frontier's losses are shares of, and the locations for which it keeps them apart."""

    is_by_lines: bool
    contracts: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        """The number of figures of a point."""
        return FIRST_CONTRACT + 2 * len(self.contracts)

    @property
    def loss_columns(self) -> list[int]:
        """The columns of all losses, each direct loss followed by its window loss."""
        return [DIRECT_LOSS, WINDOW_LOSS, *range(FIRST_CONTRACT, self.width)]

    def sites(self, part: Part) -> list[int]:
        """The position of each contract among the part's locations."""
        names = [location.name for location in part.locations]
        return [names.index(name) for name in self.contracts]

    def demand(self, part: Part) -> Floats:
        """Each site's lines or units a year."""
        if self.is_by_lines:
            return np.array(part.lines_per_year)
        return np.array([location.demand_per_year for location in part.locations])

    def figures(self, part: Part, result: Evaluation) -> Floats:
        """The figures of the policy that was evaluated."""
        figures = [result.total_cost, *self._losses(result), sum(result.profile)]
        for site in self.sites(part):
            figures += self._losses(result.locations[site])
        return np.array(figures)

    def _losses(self, result: Evaluation | LocationResult) -> list[float]:
        if self.is_by_lines:
            return [1 - result.line_direct_service, 1 - result.line_window_service]
        return [1 - result.direct_service, 1 - result.window_service]


class Frontier(NamedTuple):
    """Some points of one part. Every field has a row for each point."""

    profiles: Ints
    use_laterals: Flags
    is_confirmed: Flags
    """Whether the figures come from random numbers that no search has seen."""
    is_floor: Flags
    """Whether it is the optimum for the part's own targets, which are a floor on its service."""
    figures: Floats
    quantities: Ints
    """The depot's order quantity."""

    @classmethod
    def of(cls, profiles: Ints, use_laterals: bool, figures: Floats, quantity: int) -> Self:
        """Unconfirmed points that differ only in their profiles."""
        count = len(profiles)
        return cls(
            profiles=profiles,
            use_laterals=np.full(count, use_laterals, bool),
            is_confirmed=np.zeros(count, bool),
            is_floor=np.zeros(count, bool),
            figures=figures,
            quantities=np.full(count, quantity),
        )

    @property
    def size(self) -> int:
        """The number of points."""
        return len(self.figures)

    def policy(self, point: int) -> LotPolicy:
        """The policy of one point."""
        profile = tuple(self.profiles[point].tolist())
        return LotPolicy(profile, bool(self.use_laterals[point]), int(self.quantities[point]))

    def find(self, policy: LotPolicy) -> int | None:
        """The point with this policy, if there is one."""
        is_same = (self.profiles == policy.profile).all(axis=1)
        is_same &= self.quantities == policy.order_quantity
        is_same &= self.use_laterals == policy.use_laterals
        found = np.flatnonzero(is_same)
        return int(found[0]) if len(found) else None

    def values(self, prices: Floats) -> Floats:
        """Each point's value at these prices."""
        return priced(self.figures, prices)

    def best(self, prices: Floats) -> int:
        """The point with the least value at these prices."""
        return int(self.values(prices).argmin())

    def take(self, points: Ints | Flags) -> "Frontier":
        """Only these points."""
        return Frontier(*(field[points] for field in self))  # type: ignore[arg-type]

    def without(self, point: int) -> "Frontier":
        """All points but this one."""
        return self.take(np.arange(self.size) != point)

    def joined(self, *others: "Frontier") -> "Frontier":
        """These points in their places, and after them those of `others` that are new."""
        together = Frontier(*map(np.concatenate, zip(self, *others, strict=True)))
        policies = np.column_stack([together.profiles, together.use_laterals, together.quantities])
        _, first_rows = np.unique(policies, axis=0, return_index=True)
        return together.take(np.sort(first_rows))

    def corrected(self, estimate: Floats, truth: Floats) -> "Frontier":
        """Correct the unconfirmed points by the error that one `estimate` turned out to have.

        All points are scored on the same orders, so their errors are alike. Each figure moves by

            (truth - estimate) * min(scale of the figure / scale of the estimate, 1).

        The scale of a cost is the cost. That of a loss p is p * (1 - p), since a loss near 0 or 1
        has little error.
        """
        shares = _error_scales(self.figures) / np.maximum(_error_scales(estimate), 1e-12)
        shares = np.minimum(shares, 1.0)
        shares[:, STOCK] = 0.0
        shares[self.is_confirmed] = 0.0
        figures = np.maximum(self.figures + shares * (truth - estimate), 0.0)
        figures[:, NETWORK_LOSSES] = figures[:, NETWORK_LOSSES].clip(max=1.0)
        figures[:, FIRST_CONTRACT:] = figures[:, FIRST_CONTRACT:].clip(max=1.0)
        return self._replace(figures=figures)


def _error_scales(figures: Floats) -> Floats:
    scales = figures * (1 - figures)
    scales[..., COST] = figures[..., COST]
    return scales
