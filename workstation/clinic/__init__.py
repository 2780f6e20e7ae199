"""What staff do, as plain functions that take an open `Clinic` and check its user's permissions.

Start with `folder`, which opens a data folder. `access`, `patients`, `studies` and `trial` keep the
records; `sessions`, `bci` and `sham` prepare runs and enter their results; `analysis` works out
figures; `fes` guards and records electrical stimulation; `data` imports, backs up and verifies;
`practice` makes virtual patients; `doctor` checks the computer.
"""
