"""The data folder: SQLite, its migrations, the audit trail and the recordings."""
