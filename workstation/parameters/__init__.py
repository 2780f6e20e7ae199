"""The numbers of each method. A default is the published value, where there is one.

Protocol files embed these models and the methods read them, so each is declared once, below both.
"""
