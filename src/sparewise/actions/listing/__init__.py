"""The decisions as a planner's list: each with its reason, its dates and its priority."""
