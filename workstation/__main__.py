"""Runs the command line as `python -m workstation`."""

import sys

from workstation.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
