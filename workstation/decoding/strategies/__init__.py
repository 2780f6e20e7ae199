"""The adaptation strategies, which keep a decoder in step with the EEG from session to session.

Start with `interface`, which says what a strategy is; `table` lists them by name.
"""
