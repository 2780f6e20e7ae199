"""What staff do, as plain functions."""
