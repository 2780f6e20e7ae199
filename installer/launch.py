"""The bundle's entry point."""

import multiprocessing
import sys

if __name__ == "__main__":
    multiprocessing.freeze_support()  # a child process ends here
    from workstation.cli.main import main

    sys.exit(main())
