"""What the user knows ahead, and the history cannot show.

- `fleet` has the installed base, and `scaled_rates` the rates that follow it or an engineer's
  estimate, with priors from `gamma_prior`.
- `kit_rates` adds the given rates of kits, and `contradictions` doubts a given rate.
- `endings` lowers the rates before a part or a location ends, and raises those of its successor.
- `curves` gives the demand from today until any later day.

Time is in days from the end of the as-of date, so tomorrow runs from 0 to 1.
"""
