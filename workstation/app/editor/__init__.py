"""The protocol editor, whose forms are generated from the protocol's schema.

Start with `dialog`. `parts` edits the lists (arms, sessions, steps and so on), `form` makes the
form of one model, `values` converts between text and values, and `captions` names the fields.
"""
