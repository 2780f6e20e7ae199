#!/bin/sh
# Installs what is missing and runs the tests. Arguments go to pytest.
set -eu
. "$(dirname "$0")/setup.sh"

install_system_packages $QT_PACKAGES $FONT_PACKAGES xvfb xdotool
install_project "[dev]"
cd "$ROOT"
exec "$BIN/python" -m pytest --numprocesses 2 --dist loadgroup "$@"
