"""A law's table of figures, solved as far as it has been asked for and kept for parts alike."""

from functools import lru_cache

import numpy as np

from sparewise.model.level_table import LevelTable
from sparewise.model.single_site.inversion import solve_by_inversion
from sparewise.model.single_site.law import SiteLaw
from sparewise.model.single_site.recursion import NEGLIGIBLE_LOSS, solve_by_recursion
from sparewise.model.single_site.table import ON_HAND, DepotFigures, Reach, policy_figures

# The most levels of a recursion. A table takes 88 bytes a level.
MAX_LEVELS = 2**20
# Parts with no history often have the same law. These bound the memory that sharing it takes.
_KEPT_LAWS = 32
_MAX_KEPT_LEVELS = 2**16


class SiteSolution:
    """`is_exact` says that the table has every level. Otherwise it is on a coarser grid."""

    def __init__(self, law: SiteLaw, most_units: int, on_grid: LevelTable | None = None) -> None:
        self.is_exact = on_grid is None
        self._law = law
        self._most_units = most_units
        self._table = on_grid

    def table(self, reach: Reach) -> LevelTable:
        """A table that is right within `reach`. Its rows are the same for any reach."""
        table = self._table
        if table is None or not self._covers(table, reach):
            table = solve_by_recursion(self._law, reach, self._most_units)
            if len(table.levels) <= _MAX_KEPT_LEVELS:
                self._table = table
        return table

    def figures(self, top: int, quantity: int, step: int) -> DepotFigures:
        """The figures of one policy. `step` is its `position_step`."""
        table = self.table(Reach(top + 1))
        found = policy_figures(table, np.array([top]), np.array([quantity]), np.array([step]))
        return DepotFigures(*found[0].tolist())

    def _covers(self, table: LevelTable, reach: Reach) -> bool:
        last = len(table.levels) - 2  # the row after it only says how the table continues
        if not self.is_exact or last == self._most_units:
            return True
        if max(table.values[last, :ON_HAND].tolist()) <= NEGLIGIBLE_LOSS:
            return True
        if last < max(reach.level, reach.beyond):
            return False
        losses = table.values[last - reach.beyond, :ON_HAND].tolist()
        return all(loss <= most for loss, most in zip(losses, reach.max_losses, strict=True))


@lru_cache(_KEPT_LAWS)
def solve_site(law: SiteLaw) -> SiteSolution | None:
    """Nothing if the levels are too many for a recursion, and the law too sharp for a grid."""
    most_units = law.most_units()
    if most_units <= MAX_LEVELS:
        return SiteSolution(law, most_units)
    on_grid = solve_by_inversion(law, most_units)
    return SiteSolution(law, most_units, on_grid) if on_grid else None
