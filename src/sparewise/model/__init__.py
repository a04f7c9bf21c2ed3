"""One part's network, and the ways to evaluate a profile of base stocks on it. No I/O.

`part` is the input, and `results` the output. `network` and `demand_law` turn a part into arrays.
`evaluators` picks one of `metric`, `exact`, `single_site` and `simulation`, and each of those ends
in `summary`. "The paper" is Yang and Dekker (2010), Service Parts Inventory Control with Lateral
Transshipment that Takes Time.
"""
