"""Planning all parts together, for the targets or the budget of `[catalogue]`.

The parts that share those are a *pool*. `optimize/frontier/` does the work for each part, and
`catalogue/allocation/` chooses among the parts. This package joins the two.

`planning.plan_pool` is the way in, and `pool.Pool` turns the settings into a problem to solve.
"""
