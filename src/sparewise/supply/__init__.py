"""Lead times and repair times, learnt from receipts. Start at `lead_times.estimate_lead_times`.

`orders` makes one observation of each past or open order, `credibility` fits them, and `measuring`
gives each part's mean for one kind of order: purchases or repairs.
"""
