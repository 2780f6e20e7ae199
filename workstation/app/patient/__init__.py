"""One patient: their page, its tabs, and the forms that enter something about them.

Start with `page`, which holds the `*_tab` modules. `jobs` opens the form for an agenda item.
"""
