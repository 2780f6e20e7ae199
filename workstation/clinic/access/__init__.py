"""Accounts, the permissions of each role, and the audit trail.

Start with `permissions`.
"""
