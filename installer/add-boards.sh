#!/bin/sh
# Adds the extra "boards", with which OpenBCI and Unicorn amplifiers connect directly.
set -eu
. "$(dirname "$0")/setup.sh"

install_system_packages libbluetooth3 || say "Only the Unicorn needs it."
install_project "[boards]"
say "OpenBCI and Unicorn amplifiers can be connected once the app is started again."
