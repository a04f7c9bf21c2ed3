"""One part's side of planning a catalogue: its policies worth having at any price of service.

A catalogue target is a constraint over all parts. Lagrangian relaxation replaces it by a price on
each part's loss. Every part can then be planned alone, for the least

    value = yearly cost + price * loss.

`catalogue/allocation/` finds the prices. This package knows only one part, and has three steps:

1. `tracing` lists the policies that are best at some price. They are the part's frontier.
2. `pricing` searches more closely at the prices that the catalogue found, and adds what it finds.
3. `confirming` evaluates the chosen policy on random numbers that no search has seen.

`points` says what a frontier holds, and is the place to start reading.
"""
