"""The settings of each method. A default is the published value, where there is one.

Protocol files embed these models and the methods read them, so each is declared once, below both.
`screening`, `decoding` and `intention` hold the models, `decoders` the tables of decoders and
strategies. Start with `base`, which they are built on.
"""
