"""The `workstation` command."""

import atexit
import gc
import io
import multiprocessing
import sys
from collections.abc import Sequence
from importlib import import_module

from workstation.cli.arguments import build_parser
from workstation.cli.output import print_line
from workstation.error_log import fault_words, log_error
from workstation.errors import Refusal

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command in `arguments`, by default the process's own, and return its exit status.

    That is 0 for success, 1 if `verify` found a problem, 2 for a refusal, 3 for a fault of the
    program, and 130 after Ctrl+C.
    """
    multiprocessing.freeze_support()
    if arguments is None:  # it is the whole process, in which loading and leaving take most time
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows pipe may have no µ
    options = build_parser().parse_args(arguments)
    module, name = options.run.split(":")
    try:
        return getattr(import_module(f"workstation.cli.{module}"), name)(options) or 0
    except Refusal as refusal:
        print_line(f"workstation: {refusal}", sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        log_error(error)
        print_line(f"workstation: {type(error).__name__}. {fault_words()}", sys.stderr)
        return 3
