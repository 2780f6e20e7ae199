"""The bundle's entry point."""

import multiprocessing
import sys
from pathlib import Path

if __name__ == "__main__":
    multiprocessing.freeze_support()  # a child process ends here
    if sys.argv[1:2] == ["--send-ant-contents"]:  # as does the one that reads ANT Neuro's files
        from workstation.acquisition.formats.ant import send_contents

        send_contents(Path(sys.argv[2]))
        sys.exit()
    from workstation.cli.main import main

    sys.exit(main())
