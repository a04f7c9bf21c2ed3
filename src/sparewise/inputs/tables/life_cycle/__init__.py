"""What the part master says of a part's end: that it is blocked, discontinued or superseded."""
