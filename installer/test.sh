#!/bin/sh
# Installs what is missing and runs the tests. --all adds the slow ones; see docs/testing.md.
# Arguments go to pytest.
set -eu
. "$(dirname "$0")/setup.sh"

# The reference sketch is compiled for a board, and for this computer.
SKETCH_PACKAGES="arduino-core-avr avr-libc gcc-avr g++"

install_system_packages $QT_PACKAGES $FONT_PACKAGES $SKETCH_PACKAGES xvfb xdotool
# The tests start many processes: compile what they import once, and nothing that they do not.
unset PYTHONDONTWRITEBYTECODE
install_project "[dev]" --no-compile
cd "$ROOT"
exec "$BIN/python" -m pytest --numprocesses 3 --dist loadgroup "$@"
