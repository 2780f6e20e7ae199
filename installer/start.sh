#!/bin/sh
# Installs what is missing and opens the app. With no display, runs the demo instead.
set -eu
. "$(dirname "$0")/setup.sh"

if [ "$(uname)" = Linux ] && [ -z "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ]; then
    install_system_packages $QT_PACKAGES $FONT_PACKAGES || say "The demo can run without them."
    install_project ""
    say "There is no display, so the demo runs without windows."
    exec "$BIN/workstation" demo --headless "$@"
fi
install_system_packages $QT_PACKAGES
install_system_packages $FONT_PACKAGES || say "The app can run without them."
install_project ""
exec "$BIN/workstation" "$@"
