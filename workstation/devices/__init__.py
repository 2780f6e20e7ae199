"""What acts on the patient: robots, orthoses and stimulators, each behind a guard."""
