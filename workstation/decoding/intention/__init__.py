"""The detector of movement intention (López-Larraz et al.), and its recalibration schemes."""
