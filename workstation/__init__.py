"""A clinical workstation for EEG neurofeedback and motor-rehabilitation trials.

To use it from Python, start with `workstation.api`. The command line begins in `cli.main`.
docs/architecture.md says what each package holds and which may import which.
"""

__version__ = "0.1.0"
