"""From the plan's levels and today's stock to things to do. Start at `deciding.decide`.

- `state` has the arrays that the steps share, and `reading` fills them from the inputs.
- The steps are `cancelling`, `moving` (with `allocating` and `returning`), `buying` and
  `expediting`.
- `shortage` and `outlook` estimate what will run out, and when.
- `listing` dates and ranks the actions, and `reasons` words them.
"""
