"""All the parts together: which to plan, and planning them in batches.

- `frames` joins the inputs to the estimates, and `part_row` builds each `Part` from them.
- `selection` chooses the parts to plan again, with `drift` for those whose demand has moved.
- `batches` runs a task for many parts, and `results` turns plans into rows.
- `pooling` and `allocation` share a catalogue target or a budget among the parts.
"""
