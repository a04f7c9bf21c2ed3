-- One row per supplier with purchases today, the most money first.
from purchase_proposals
order by value desc, supplier
