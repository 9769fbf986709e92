"""A chart as a PNG, SVG or PDF file, drawn by Matplotlib."""

from regime.exhibits.render.image.files import chart_file, chart_files

__all__ = ["chart_file", "chart_files"]
