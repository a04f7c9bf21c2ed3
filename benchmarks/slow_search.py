"""A much slower search, to judge the product's by. The plain simulator has the last word.

Its neighbours are scored many at a time by the product's kernel, or 30 centres would take ten
minutes a part. That kernel gets the plain simulator's orders, and must give the same figures.
"""

from itertools import combinations_with_replacement

import numpy as np

from benchmarks.plain_loop import Stream, System
from sparewise.model.network import build_network
from sparewise.model.simulation.scoring import score_by_serving
from sparewise.model.simulation.streams import OrderStream

_SHORT_LIST = 20
_PATIENCE = 2
_JUDGED = 12


class ManyAtOnce:
    """`System.score` for rows of profiles."""

    def __init__(self, system: System, stream: Stream, checked_at) -> None:
        use_laterals = bool((system.lenders >= 0).any())
        self.network = build_network(system.part, use_laterals=use_laterals, count_pipeline=True)
        firsts = np.flatnonzero(np.diff(stream.days, prepend=-1.0))
        days, sites, is_counted = (column[firsts] for column in stream)
        units = np.diff(firsts, append=len(stream.days))
        totals = np.zeros((2, len(system.transit), 1))
        totals[1, :, 0] = np.bincount(sites, units * is_counted, len(system.transit))
        labels = sites.astype(np.int32), units, is_counted.astype(np.int32)
        self.orders = OrderStream(days, *labels, totals, 0)
        expected = system.score(stream, checked_at)
        np.testing.assert_allclose(self.score([checked_at])[0], expected, rtol=1e-3, atol=1e-5)

    def score(self, profiles) -> np.ndarray:
        """A row for each profile: its cost and its two services."""
        scores = score_by_serving(self.network, self.orders, np.array(profiles))
        scores[:, 1:] = 1 - scores[:, 1:]
        return scores


class SlowSearch:
    """Screens neighbours on `short`, ranks the best on `long`, and lets `judge` decide."""

    def __init__(self, system: System, short: Stream, long: Stream, judge) -> None:
        self.system = system
        self.streams = (short, long)
        self.judge = judge
        part = system.part
        self.targets = np.array([part.direct_service_target, part.window_service_target])
        self.seen = ({}, {})

    def cheapest(self, starts) -> tuple[float, tuple[int, ...]]:
        """The least cost that the judge finds to meet both targets, and its profile."""
        self.scorers = [ManyAtOnce(self.system, stream, starts[0]) for stream in self.streams]
        self.offset = self.judge(self.system, starts[0]) - self._score(1, starts[0])
        for start in starts:
            step = 1
            if self.system.part.order_sizes.mean > 1:
                step = max(max(start[1:] or start) // 10, 1)
            while step:
                start = self._descend(start, step)
                step //= 3
        spare = _JUDGED
        for profile, score in sorted(self.seen[1].items(), key=lambda item: item[1][0]):
            tolerance = 0.0005 if spare > _JUDGED / 2 else 0.0
            if self._miss(score + self.offset) > tolerance:
                continue
            truth = self.judge(self.system, profile)
            spare -= 1
            if self._miss(truth) == 0:
                return truth[0], profile
            self.offset = truth - score
            if spare == 0:
                break
        return np.inf, starts[0]

    def _score(self, level: int, profile) -> np.ndarray:
        return self._scores(level, [profile])[0]

    def _scores(self, level: int, profiles) -> np.ndarray:
        profiles = [tuple(map(int, profile)) for profile in profiles]
        seen = self.seen[level]
        if new := [profile for profile in profiles if profile not in seen]:
            seen.update(zip(new, self.scorers[level].score(new), strict=True))
        return np.array([seen[profile] for profile in profiles])

    def _miss(self, scores: np.ndarray) -> np.ndarray:
        return np.maximum(self.targets - scores[..., 1:], 0).sum(axis=-1)

    def _merit(self, scores: np.ndarray) -> np.ndarray:
        """The cost, raised by the shares by which the losses exceed those allowed."""
        misses = np.maximum(self.targets - scores[..., 1:], 0)
        excess = (misses / (1 - self.targets)).sum(axis=-1)
        return scores[..., 0] * np.where(excess > 0, 1 + excess + 0.002, 1.0)

    def _descend(self, start, step: int) -> tuple[int, ...]:
        """Move to the best neighbour not yet visited, until some such moves bring nothing."""
        current = tuple(start)
        visited = set()
        patience = _PATIENCE
        best = (self._merit(self._score(1, current) + self.offset), current)
        while patience:
            visited.add(current)
            moves = [p for p in self._short_list(current, step) if p not in visited]
            if not moves:
                break
            merit, current = min(
                zip(self._merit(self._scores(1, moves) + self.offset), moves, strict=True)
            )
            patience = _PATIENCE if merit < best[0] else patience - 1
            best = min(best, (merit, current))
        return best[1]

    def _short_list(self, current, step: int) -> list[tuple[int, ...]]:
        """Predict all moves of up to three steps, or four in small networks; screen the best."""
        units = step * np.eye(len(current), dtype=int)
        singles = np.vstack([0 * units[:1], units, -units, 2 * units[:1], -2 * units[:1]])
        singles = singles[(current + singles >= 0).all(axis=1)]
        base = self._score(1, current) + self.offset
        effects = self._scores(1, current + singles) + self.offset - base
        depth = 4 if len(current) < 15 else 3
        picks = np.array(list(combinations_with_replacement(range(len(singles)), depth)))
        picks = picks[self._merit(base + effects[picks].sum(axis=1)).argsort()[:2000]]
        profiles = current + singles[picks].sum(axis=1)
        profiles = list(dict.fromkeys(map(tuple, profiles[(profiles >= 0).all(axis=1)].tolist())))
        profiles = profiles[: 6 * _SHORT_LIST]
        screened = self._scores(0, profiles) + base - self._score(0, current)
        return [profiles[index] for index in self._merit(screened).argsort()[:_SHORT_LIST]]
