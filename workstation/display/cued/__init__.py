"""The drawing of cued trials and attempts. Start with `view`, which uses `hand` and `pictures`."""
