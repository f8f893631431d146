"""Each chart is declared once, as a `Chart`.

`svg.py` draws it for a printed page, `picture.py` for `--plot`, and `live/charts.py` for Plotly.
"""
