"""A chart as data, and its two forms: SVG for a page, and a Matplotlib figure for a notebook.

Pages do without Matplotlib, which takes seconds and 50 MB to load and to lay out a report's charts.
"""
