"""Editing a protocol in forms."""
