"""From the plan's levels and today's stock to things to do. Start at `deciding.decide`.

- `state` has the arrays that the steps share, and `reading` fills them from the inputs.
- `ahead/` changes those arrays for planned demand and the dates of life cycles.
- The steps are `cancelling`, `lending`, `moves/`, `buying`, `reviewing` and `expediting`.
- `waiting` finds what will serve each waiting customer.
- `shortage` and `outlook` estimate what will run out, and when.
- `listing/` words, dates and ranks the actions, and `positions` gives each site's stock.
"""
