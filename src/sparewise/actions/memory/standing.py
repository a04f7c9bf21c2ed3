"""Whether one decision still holds its action back, and if not, why."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal, NamedTuple

# "holds": the action is left out. "ended": its next listing says why it is back. "back": it is
# listed, and says so. "over": the decision has no further effect.
Status = Literal["holds", "ended", "back", "over"]

_SNOOZE_DAYS = 7
# A rejection is forgotten when its action has not been needed for this long.
_FORGET_DAYS = 30
# A rejected action returns when it is this many times as large, and larger by more than one unit.
_LARGER = 2
_PAST = {"accept": "accepted", "reject": "rejected", "snooze": "snoozed"}


class Proposal(NamedTuple):
    """An action on one night."""

    quantity: int
    is_customer_waiting: bool


class Uptake(NamedTuple):
    """Since the last run: whether an order for the action appeared, or its units did in any way."""

    is_ordered: bool = False
    is_taken: bool = False


@dataclass(frozen=True)
class Standing:
    """A decision, with the proposal that it was made on. `number` counts identical rows."""

    action_id: str
    decision: str
    until: date | None
    decided_on: date | None
    number: int
    since: date
    quantity: int
    was_customer_waiting: bool
    status: Status = "holds"
    why_ended: str | None = None
    absent_since: date | None = None
    back_on: date | None = None

    def returns_on(self, accept_days: int) -> date | None:
        """None for a rejection without an end."""
        days = {"accept": accept_days + 1, "snooze": _SNOOZE_DAYS}.get(self.decision)
        return self.until or (self.since + timedelta(days) if days else None)

    @property
    def note(self) -> str:
        """What the action's reason says of it."""
        return (
            f"It was {_PAST[self.decision]} on {self.since}, and is back because {self.why_ended}."
        )


def advance(
    standing: Standing, proposal: Proposal | None, uptake: Uptake, today: date, accept_days: int
) -> Standing:
    """The standing tonight. `proposal` is None if the action is not needed."""
    if standing.status == "holds":
        absent_since = None if proposal else standing.absent_since or today
        standing = replace(standing, absent_since=absent_since)
        why = _why_it_ends(standing, proposal, uptake, today, accept_days)
        if why is None:
            return standing
        # Nobody needs to be told of an acceptance that has run its course.
        is_done = proposal is None and (standing.decision == "accept" or uptake.is_ordered)
        standing = replace(standing, status="over" if is_done else "ended", why_ended=why)
    elif standing.status == "back" and (proposal is None or uptake.is_taken):
        return replace(standing, status="over")
    if standing.status == "ended" and proposal:
        return replace(standing, status="back", back_on=today)
    return standing


def _why_it_ends(
    standing: Standing, proposal: Proposal | None, uptake: Uptake, today: date, accept_days: int
) -> str | None:
    is_accepted = standing.decision == "accept"
    if uptake.is_taken if is_accepted else uptake.is_ordered:
        return "that was done, and more is needed now"
    if proposal and proposal.is_customer_waiting and not standing.was_customer_waiting:
        # What was accepted is already on its way, and serves that customer first.
        is_covered = is_accepted and proposal.quantity <= standing.quantity
        if not is_covered:
            return "a customer is now waiting"
    larger = max(_LARGER * standing.quantity, standing.quantity + 2)
    if proposal and standing.decision != "snooze" and proposal.quantity >= larger:
        return f"the quantity has grown from {standing.quantity:,} to {proposal.quantity:,}"
    returns_on = standing.returns_on(accept_days)
    if returns_on and today >= returns_on:
        if not is_accepted:
            return f"that held only until {returns_on}"
        has_order = standing.action_id.startswith(("cancel", "expedite", "review"))
        return "nothing has changed since" if has_order else "no order has appeared"
    days_absent = (today - (standing.absent_since or today)).days
    if returns_on is None and days_absent >= _FORGET_DAYS:
        return f"that need went away on {standing.absent_since}, and this is a new one"
    return None
