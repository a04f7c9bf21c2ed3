"""Plans on the history before a date, judged on the orders after it. Start at `run.run_backtest`.

- `trials` tries one way of planning: once, or again in each of the `periods` by `nights`.
- `replaying` serves the `recorded_orders` under fixed rules, and `company` by following each list.
- `same_service` seeks the plan that serves as many lines as the levels in use.
- `scores` has the results, which `verdict`, `printing` and `page` word and `storing` keeps.
"""
