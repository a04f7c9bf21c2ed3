"""What became of the promise: `judging` judges each line, and `shortfall` tests their sum."""
