"""The searches over profiles, and their tools.

Without laterals, `depot_scan` is the search. It builds `curves` (exact ones, or `sampled_curves`),
and `curve_search` picks a level from each by `knapsack`, whose bounds come from `lagrangian`.

With laterals, start at `lateral_search`, which lists its steps and their modules.

`local_search` needs only a function that scores profiles, and serves both, and METRIC too.
"""
