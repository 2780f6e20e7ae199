"""The Settings page: the clinic, its devices, its accounts and its data.

Start with `page`, which holds the two panels as tabs and opens `device_dialog`.
"""
