"""One patient: their page, its tabs, and the forms that enter something about them."""
