"""Data into and out of a folder: imports of tables and recordings, backups and verification.

Start with `imports` for tables, `recording_import` for EEG, or `backups`.
"""
