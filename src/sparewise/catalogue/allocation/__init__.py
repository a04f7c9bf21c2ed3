"""Sharing targets or a budget among parts, by choosing one point from each part's frontier.

This is a multiple-choice knapsack problem with a few constraints, and it is solved on arrays alone:

1. `prices` finds a price for each constraint, by Lagrangian relaxation, and with it a lower bound.
2. Every part takes its best point at those prices, which nearly meets the constraints.
3. `rounding` moves single parts until the constraints are met and no slack can be given up.
4. `core` tries the combinations of the few parts that are nearest to another choice.

`problem` states the problem, and `choosing.allocate` takes the four steps.
"""
