"""One stocking point, exactly, for orders of any size at an uncertain rate.

A unit is served at once if the lead time's demand before its order, plus its place in the order,
fits within the base stock. A line is served if that holds for its last unit.

`law` describes that demand, and `ahead` the part of it that is still in resupply. `recursion`
tabulates its figures level by level, and `inversion` takes over where the levels run into millions.
`table` reads any policy's figures off the result, and `evaluator` puts these together.
"""
