"""What carries over from one night's list to the next. No I/O: start at `recall.recall`."""
