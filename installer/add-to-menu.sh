#!/bin/sh
# Lies in the bundle, and puts it into this user's menu of programs.
set -eu
HERE=$(cd "$(dirname "$0")" && pwd)
MENU=${XDG_DATA_HOME:-$HOME/.local/share}/applications
ENTRY=neurorehab-workstation.desktop

mkdir -p "$MENU"
{
    grep -v -e '^Exec=' -e '^Icon=' "$HERE/$ENTRY"
    printf 'Exec="%s/workstation"\nIcon=%s/icon.svg\n' "$HERE" "$HERE"
} >"$MENU/$ENTRY"
echo "Neurorehab Workstation is now in the menu."
