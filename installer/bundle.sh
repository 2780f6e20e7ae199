#!/bin/sh
# Builds dist/neurorehab-workstation, which runs without Python on this Linux and later ones.
set -eu
WORKSTATION_VENV=${WORKSTATION_VENV:-$(cd "$(dirname "$0")/.." && pwd)/build/venv}
. "$(dirname "$0")/setup.sh"

install_system_packages $QT_PACKAGES binutils
install_project "[bundle]"
cd "$ROOT"
"$BIN/pyinstaller" --noconfirm --log-level WARN installer/bundle.spec
cp installer/add-to-menu.sh installer/neurorehab-workstation.desktop assets/icon.svg \
    dist/neurorehab-workstation
say "Built dist/neurorehab-workstation. Copy it anywhere, and run add-to-menu.sh in it."
