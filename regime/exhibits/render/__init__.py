"""Renderers of charts, tables and documents.

Nothing is imported here, so that Plotly, Matplotlib, XlsxWriter and Jinja2 each load at first use.
"""
