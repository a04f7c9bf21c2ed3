"""Moves of stock between sites. Start at `moving.make_moves`."""
