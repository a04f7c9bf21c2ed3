"""Demand rates and order sizes, estimated from the history. Start at `estimate.estimate_demand`.

- `history` cleans the demand rows into orders, with `returns`, `life_cycle` and `exposure`.
- `bayes` is the default estimator. It joins the order rate (`rates`, `learning`), the locations'
  shares (`shares`) and the order sizes (`mean_size`, `sizes`, `size_tail`). `totals` corrects it
  for busy parts, and `silent` extends it to parts without any order. `plain` is the alternative.
- `similar` helps parts with little history, and `change` follows seasons, trends and moves.
- `ahead` adds what the user knows: kits, installed bases, estimates and the dates of life cycles.
- `review` and `notices` give warnings, and change no estimate.

To *fade* is to weight by age (exponential forgetting). *Exposure* is the time in which demand could
have been recorded. A *cell* is one part at one location. *cv* is a coefficient of variation.
"""
