"""The Settings page: the clinic, its devices, its accounts and its data."""
