"""The targets of `[catalogue]`, and the demand that each covers."""

from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from sparewise.inputs.cells import fold
from sparewise.model.network import DIRECT_LOSS, Floats
from sparewise.optimize.frontier.points import FIRST_CONTRACT, Basis
from sparewise.settings.catalogue import CatalogueOptions, GroupTargets, Measure

Scope = Literal["catalogue", "criticality", "location"]
SERVICES = ("direct", "window")
CATALOGUE_NAME = "all"


class Target(NamedTuple):
    """A target for one service of one group: all parts, a criticality, or a location."""

    scope: Scope
    name: str
    service: int
    """A position in `SERVICES`."""
    share: float
    """The share of the group's demand that must be served."""

    @property
    def max_loss(self) -> float:
        """The share of the group's demand that may be missed."""
        return 1 - self.share

    def place(self, basis: Basis) -> int:
        """Its position in a frontier's `demand`: 0 for the network, and from 1 for a contract."""
        return basis.contracts.index(self.name) + 1 if self.scope == "location" else 0

    def column(self, basis: Basis) -> int:
        """The column of a frontier's figures with the loss that it limits."""
        if self.scope == "location":
            return FIRST_CONTRACT + 2 * basis.contracts.index(self.name) + self.service
        return DIRECT_LOSS + self.service

    def demand(self, parts: pl.DataFrame, basis: Basis, measure: Measure) -> Floats:
        """Each part's lines, units or value a year in this target's group."""
        demand = pl.col("demand").list.get(self.place(basis))
        if measure == "value":
            demand *= pl.col("unit_cost")
        if self.scope == "criticality":
            names = parts["criticality"].drop_nulls().unique()
            spellings = [name for name in names if fold(name) == fold(self.name)]
            demand = pl.when(pl.col("criticality").is_in(spellings)).then(demand).otherwise(0.0)
        return np.asarray(parts.select(demand).to_series().to_numpy(), np.float64)


def list_targets(options: CatalogueOptions) -> list[Target]:
    """The catalogue's own targets, then those of the criticalities, then those of the locations."""
    groups: list[tuple[Scope, str, GroupTargets]] = [("catalogue", CATALOGUE_NAME, options)]
    groups += [("criticality", name, group) for name, group in sorted(options.criticality.items())]
    groups += [("location", name, group) for name, group in sorted(options.location.items())]
    return [
        Target(scope, name, service, share)
        for scope, name, group in groups
        for service, share in enumerate(group.targets)
        if share is not None
    ]
