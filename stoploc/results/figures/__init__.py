"""Every figure and table column, each declared once. Outputs list them, and compute none.

`catalogue.py` declares the figures of a whole plan, and `listing.py` hands them to the tiles, the
Compare page, the charts, the terminal, JSON, Excel and the report. `columns.py` is how the tables
of `results` declare their columns, and `quantities.py` says how each kind of value is shown.
"""
