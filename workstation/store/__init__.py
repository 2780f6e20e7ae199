"""The data folder: SQLite, its migrations, the audit trail and the recordings.

Start with `database.Store`. The rows are frozen dataclasses in `records`, `study`, `findings`,
`fes` and `access`; `tables` maps them to the schema that `migrations` builds. `chain` checks the
trail.
"""

import sys
from importlib import import_module

# sqlite-utils loads pandas wherever that is installed, which would double the time to start.
if "pandas" not in sys.modules:
    sys.modules["pandas"] = None  # type: ignore[assignment]
    try:
        import_module("sqlite_utils")
    finally:
        del sys.modules["pandas"]
