"""A part whose demand is all at the depot. Every figure is exact, so nothing needs confirming.

`problem` has the part with the solution of its demand, and `lots` the order quantities that it may
have. `for_targets` finds the cheapest policy for the part's own targets, and `frontier` all that a
catalogue could choose, with the help of `hulls`. `metric` has the paper's answer, to compare with.
"""
