"""A memory of the profiles that have been scored, so that none is simulated twice."""

from collections.abc import Callable

import numpy as np

from sparewise.compiled import brief_kernel
from sparewise.model.network import Floats, Ints

# From a row for each profile, to a row with its cost and its two losses.
Scorer = Callable[[Ints], Floats]


class ScoreMemo:
    """A scorer that keeps its `profiles` and their `scores`, in the order in which they came."""

    def __init__(self, scorer: Scorer, sites: int) -> None:
        self._scorer = scorer
        self.profiles = np.empty((0, sites), np.int64)
        self.scores = np.empty((0, 3))

    def unseen(self, profiles: Ints) -> Ints:
        """The distinct profiles among these that have no score yet."""
        return _look_up(self.profiles, profiles)[0]

    def score(self, profiles: Ints) -> Floats:
        """A row for each profile. The new ones are scored in one call."""
        new, rows = _look_up(self.profiles, profiles)
        if len(new):
            self.profiles = np.concatenate([self.profiles, new])
            self.scores = np.concatenate([self.scores, self._scorer(new)])
        return self.scores.take(rows, axis=0)


@brief_kernel
def _look_up(known: Ints, profiles: Ints) -> tuple[Ints, Ints]:
    """The distinct profiles that are not `known`, and each one's row once those are appended.

    A hash table with linear probing holds row numbers. The known profiles are entered first.
    """
    sites = profiles.shape[1]
    size = 4 * (len(known) + len(profiles)) + 1
    table = np.full(size, -1)
    rows = np.empty(len(profiles), np.int64)
    new = np.empty((len(profiles), sites), np.int64)
    count = 0
    for index in range(len(known) + len(profiles)):
        is_known = index < len(known)
        profile = known[index] if is_known else profiles[index - len(known)]
        key = 0
        for site in range(sites):
            key = key * 1_000_003 + profile[site]

        slot = key % size
        while table[slot] >= 0:
            row = table[slot]
            other = known[row] if row < len(known) else new[row - len(known)]
            is_same = True
            for site in range(sites):
                is_same &= other[site] == profile[site]
            if is_same:
                break
            slot = (slot + 1) % size

        if is_known:
            table[slot] = index
            continue
        if table[slot] < 0:
            for site in range(sites):
                new[count, site] = profile[site]
            table[slot] = len(known) + count
            count += 1
        rows[index - len(known)] = table[slot]
    return new[:count], rows
