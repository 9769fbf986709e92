"""What a fitted model says, and how far to trust it. Figures are per period, in the returns' own unit."""
