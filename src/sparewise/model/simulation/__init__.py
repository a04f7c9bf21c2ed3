"""Simulation of one part's network. The modules, in the order in which data passes them:

- `streams` draws customer orders: `arrivals` their days and sites, `draws` their rates and sizes,
  and `supplies` the repairs and purchases that follow them.
- `depot` finds when the depot can ship each unit, and `foresight` how much of that a centre knows.
- `serving` states the rules of the system, and applies them to one profile. Read it first.
  `vector_serving` applies them to 32 profiles at once, for `scoring`, and `reorder_rules` to
  sites that do not reorder one for one.
- `batch_means`, `controls` and `site_figures` turn the tallies into estimates with margins.
- `sampling` repeats these steps until the margins are small enough. `rule_run` does the same for
  reorder rules.

`replay` serves recorded orders in place of random ones.
"""
