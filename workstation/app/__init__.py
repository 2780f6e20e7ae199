"""The therapist's windows."""
