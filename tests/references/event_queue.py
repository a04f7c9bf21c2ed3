"""The paper's section 3.1 as a plain event-queue simulator, one unit at a time."""

import heapq
from collections import Counter, defaultdict, deque
from itertools import count

from tests.references.paper import lenders_of


def serve(part, profile, days, sites, units, use_laterals=True, count_pipeline=True):
    """Totals by (what, site): units served each way, days waited, and unit-days on the shelf.

    Their `lines[what, site]` are the numbers of the orders with a unit missed, or late.
    """
    lenders = [[]] + [[lender + 1 for lender, _ in lanes] for lanes in lenders_of(part)]
    shelves = list(profile)
    waiting = [deque() for _ in profile]  # by site: since when, and for whom, each unit is owed
    under_way = []  # the site and the arrival day of each unit that has been shipped or bought
    events = []
    ticket = count()  # keeps the events of one moment in the order in which they were scheduled
    totals = Counter()
    totals.lines = defaultdict(set)

    def schedule(day, *event):
        # A demand goes before a delivery at the same moment.
        heapq.heappush(events, (day, event[0] != "demand", next(ticket), event))

    def ship(day, site):
        arrival = day + part.locations[site].transit_days
        under_way.append((site, arrival))
        schedule(arrival, "delivery", site)

    def ask_depot(day, site):
        """The site reorders one unit, and the depot buys one in its place."""
        under_way.append((0, day + part.lead_time_days))
        schedule(day + part.lead_time_days, "delivery", 0)
        if shelves[0] == 0:
            waiting[0].append((day, site))
            return
        shelves[0] -= 1
        if site:
            ship(day, site)

    def next_free_unit(day, site):
        """When the first unit that nobody waits for would come, the demand's own order included."""
        due = [arrival for place, arrival in under_way if place == 0] + [day + part.lead_time_days]
        due = [day] * shelves[0] + due
        queue = [place for _, place in waiting[0]] + [site]
        transit = part.locations[site].transit_days if site else 0
        later = [when + transit for when, place in zip(due, queue, strict=False) if place == site]
        if site == 0:
            return later[-1]
        coming = [arrival for place, arrival in under_way if place == site]
        return (coming + later)[len(waiting[site])]

    def demand(day, site, line):
        if shelves[site] > 0:
            totals["direct", site] += 1
            if site > 0:  # the depot's own unit leaves its shelf in `ask_depot`
                shelves[site] -= 1
            return ask_depot(day, site)
        totals.lines["missed", site].add(line)
        window = part.window_days * (1 + 1e-9)
        in_time = count_pipeline and window > 0 and next_free_unit(day, site) <= day + window
        stocked = [lender for lender in lenders[site] if shelves[lender] > 0 and use_laterals]
        if stocked and not in_time:
            totals["lateral", site] += 1
            totals["lane", stocked[0], site] += 1
            shelves[stocked[0]] -= 1
            return ask_depot(day, stocked[0])
        totals["pipeline" if in_time else "late", site] += 1
        if not in_time:
            totals.lines["late", site].add(line)
        if site:
            waiting[site].append((day, site))
        return ask_depot(day, site)

    def delivery(day, site):
        under_way.remove((site, day))
        if not waiting[site]:
            shelves[site] += 1
            return
        since, place = waiting[site].popleft()
        if place == site:
            totals["waited", site] += day - since
        else:
            ship(day, place)

    for line, (day, site, size) in enumerate(zip(days, sites, units, strict=True)):
        for _ in range(size):
            schedule(float(day), "demand", int(site), line)
    now = 0.0
    while events:
        day, _, _, (kind, *where) = heapq.heappop(events)
        for place, stock in enumerate(shelves):
            totals["shelf", place] += stock * (day - now)
        now = day
        (demand if kind == "demand" else delivery)(day, *where)
    return totals
