"""Resting-state screening and the neurofeedback score."""
