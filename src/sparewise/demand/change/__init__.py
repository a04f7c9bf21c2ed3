"""How demand changes over time, and so what it will be while tonight's stock is being replaced.

- `timeline` divides the history into weeks or months, and `tallies` counts the orders in each.
- `seasons`, `trends` and `locations` fit such counts. `activity` applies them to the catalogue, its
  criticalities, its fast movers and its locations.
- `recent` corrects each part's rate at each location by its latest orders, as far as
  `recent_learning` finds that this would have helped at the `cuts`.
- `coming` joins these into the rates to plan on. `findings` and `forecasts` show them to people.

An *index* is demand at some time, relative to a usual level of 1. A *series* is a set of parts that
share an index.
"""
