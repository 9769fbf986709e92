"""The risk of a position: its model, backtest, adjustment, verdict and contributions.

`report.risk` composes the steps. The dashboard calls them one by one, so that it can cache each.
"""
