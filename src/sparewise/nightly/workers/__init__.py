"""The threads and processes that plan batches."""
