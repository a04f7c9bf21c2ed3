"""What a part with little history borrows from parts like it: its order rate and its sizes."""
