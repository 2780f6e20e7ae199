"""How well a method does: cross-validation, accuracy and kappa against chance, and rank tests.

Start with `cross_validation`.
"""
