"""The figures, drawn with matplotlib for the windows and the PDF reports alike.

Start with `drawing`, which renders any of them. There is a module of `draw_` functions for each
subject; `keys` and `table` list those that the windows show. `consort` is set with reportlab.
"""
