"""Runs one step of a protocol, on the sample clock."""
