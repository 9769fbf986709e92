"""Speed, memory, forecasts and coverage, measured. Times are given as ratios to a peer in the same run."""
