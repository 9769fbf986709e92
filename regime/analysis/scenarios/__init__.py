"""The long term: monthly paths from a model, and what they do to wealth.

`report.scenarios` composes the steps. The dashboard calls them one by one, so that it can cache each.
"""
