"""The session wizard."""
