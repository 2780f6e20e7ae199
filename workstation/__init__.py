"""A clinical workstation for EEG neurofeedback and motor-rehabilitation trials."""

__version__ = "0.1.0"
