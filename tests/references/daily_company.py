"""A made-up company that does only what each evening's list says. It uses none of the product.

Customers order during the day. At its end, deliveries come in, the list is made, and every move
and purchase on it is placed. A customer's wait is counted in whole days.
"""

from collections import Counter, defaultdict, deque
from datetime import timedelta

import numpy as np


class DailyCompany:
    """`stock` is by part and site. In `days_between(part, sender, to)`, a supplier is None."""

    def __init__(self, skus, sites, stock, days_between, window_days, first_day):
        self.skus = list(skus)
        self.sites = list(sites)
        self.net = np.array(stock, np.int64)
        self.today = first_day
        self.counts = Counter()
        self.open = {}
        self._days_between = days_between
        self._window = timedelta(window_days)
        self._part_of = {sku: part for part, sku in enumerate(skus)}
        self._waiting = defaultdict(deque)
        self._numbers = iter(range(10**9))

    def serve(self, orders, is_counted=True):
        """Each order is a part, a site and its units."""
        for part, site, units in orders:
            short = units - min(units, max(self.net[part, site], 0))
            self.net[part, site] -= units
            if short:
                self._waiting[part, site].append([short, self.today, is_counted])
            if is_counted:
                self.counts.update(lines=1, units=units, missed_units=short, missed=int(short > 0))

    def receive(self):
        for number in [n for n, line in self.open.items() if line["due_on"] <= self.today]:
            line = self.open.pop(number)
            self.take_in(line)

    def take_in(self, line):
        cell = (self._part_of[line["sku"]], self.sites.index(line["location"]))
        units = line["quantity"]
        self.net[cell] += units
        queue = self._waiting[cell]
        while queue and units:
            short, since, is_counted = queue[0]
            given = min(short, units)
            units -= given
            queue[0][0] -= given
            is_late = is_counted and self.today - since > self._window
            self.counts["late_units"] += given * is_late
            if given == short:
                queue.popleft()
                self.counts["late"] += is_late

    def follow(self, actions):
        """Do the list, and go on to the next day."""
        for action in actions:
            kind = action["action"]
            sender = action["from_location"]
            units = action["quantity"]
            part = self._part_of[action["sku"]]
            self.counts[kind] += units
            self.counts[f"{kind} value"] += action["value"]
            if kind == "cancel":
                self.open[action["order_id"]]["quantity"] -= units
                if not self.open[action["order_id"]]["quantity"]:
                    del self.open[action["order_id"]]
            elif kind in ("buy", "ship", "transfer", "lend"):
                if sender:
                    self.net[part, self.sites.index(sender)] -= units
                    assert self.net[part, self.sites.index(sender)] >= 0, action
                self.place(action, self._days_between(part, sender, action["to_location"]))
        self.today += timedelta(1)

    def place(self, action, days, **more):
        number = str(next(self._numbers))
        self.open[number] = {
            "sku": action["sku"],
            "location": action["to_location"],
            "quantity": action["quantity"],
            "due_on": self.today + timedelta(int(days)),
            "order_id": number,
            "from_location": action["from_location"],
            "is_shipped": action["from_location"] is not None,
            **more,
        }

    def services(self):
        """Direct and window service by lines, and then by units."""
        counts = self.counts.copy()
        for queue in self._waiting.values():
            for short, since, is_counted in queue:
                is_late = is_counted and self.today - since > self._window
                counts.update(late=int(is_late), late_units=short * is_late)
        by_lines = [1 - counts[name] / counts["lines"] for name in ("missed", "late")]
        by_units = [1 - counts[name] / counts["units"] for name in ("missed_units", "late_units")]
        return np.array(by_lines + by_units)


class RepairingCompany(DailyCompany):
    """Each unit that a customer takes leaves a failed one at that site.

    `workshop_days` and `scrap_rates` are by part. A unit's fate shows only when its repair ends.
    """

    def __init__(self, *arguments, workshop_days, scrap_rates, random):
        super().__init__(*arguments)
        self.failed = np.zeros_like(self.net)
        self._workshop_days = workshop_days
        self._scrap_rates = scrap_rates
        self._random = random

    def serve(self, orders, is_counted=True):
        super().serve(orders, is_counted)
        for part, site, units in orders:
            self.failed[part, site] += units

    def take_in(self, line):
        part = self._part_of[line["sku"]]
        units = line["quantity"]
        if not line.get("is_repair"):
            super().take_in(line)
        elif line["from_location"]:
            self.failed[part, 0] += units
        else:
            scrapped = self._random.binomial(units, self._scrap_rates[part])
            self.counts["scrapped"] += scrapped
            super().take_in(line | {"quantity": units - scrapped})

    def follow(self, actions):
        for action in actions:
            if action["action"] in ("repair", "return"):
                part = self._part_of[action["sku"]]
                sender = action["from_location"]
                site = self.sites.index(sender) if sender else 0
                self.failed[part, site] -= action["quantity"]
                assert self.failed[part, site] >= 0, action
                days = self._workshop_days[part]
                if sender:
                    days = self._days_between(part, sender, self.sites[0])
                self.place(action, days, is_repair=True)
        super().follow(actions)
