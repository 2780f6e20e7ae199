"""The decoders of cued trials: Riemannian tangent space, FBCSP, CSP with an ELM, and band power.

Each is a scikit-learn classifier of covariances, built on `estimator`. Start with `table`, which
builds the one that the settings name.
"""
