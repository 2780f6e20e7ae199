# Sourced by start.sh and test.sh. Sets ROOT and BIN, and installs whatever is missing.

ROOT=$(cd "$(dirname "$0")/.." && pwd)
VENV=${WORKSTATION_VENV:-$ROOT/.venv}
BIN=$VENV/bin

# Qt aborts without these, and PySide6's wheel does not carry them.
QT_PACKAGES="libegl1 libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon0
    libxkbcommon-x11-0 libx11-xcb1 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1
    libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xkb1 libxext6"

# Chinese, Japanese and Korean names.
FONT_PACKAGES="fonts-wqy-microhei"

say() { printf '%s\n' "$*" >&2; }

is_installed() {
    # Newer releases give some libraries the suffix t64.
    dpkg-query -W -f '${Status}\n' "$1" "${1}t64" 2>/dev/null | grep -q 'ok installed'
}

# On Debian and Ubuntu, installs those of the named packages that are missing. Without the right
# to do so, it prints the command and fails.
install_system_packages() {
    command -v apt-get >/dev/null && command -v dpkg-query >/dev/null || return 0
    missing=""
    for package in "$@"; do
        is_installed "$package" || missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    if [ "$(id -u)" = 0 ]; then
        as_root=""
    elif sudo -n true 2>/dev/null; then
        as_root="sudo -n"
    else
        say "System packages are missing. Have an administrator run this, then try again:"
        say "  sudo apt-get update && sudo apt-get install -y$missing"
        return 1
    fi
    say "Installing system packages:$missing"
    $as_root apt-get update -qq >&2 || say "The package lists could not all be updated."
    $as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends $missing >/dev/null
}

find_python() {
    for candidate in python3 python3.13 python3.12 python3.11; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    say "Python 3.11 or later is needed, and none was found."
    return 1
}

# Installs the project into its own environment; $1 names an extra, such as [dev]; $2 goes to pip.
install_project() {
    if ! "$BIN/python" -m pip --version >/dev/null 2>&1; then
        python=$(find_python)
        "$python" -c 'import ensurepip' 2>/dev/null || install_system_packages "$python-venv"
        "$python" -m venv "$VENV"
    fi
    wanted="$ROOT $(cat "$ROOT/pyproject.toml" "$ROOT/installer/constraints.txt" | cksum)"
    stamp=$VENV/installed$1
    if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
        say "Installing the program. The first time, this takes a few minutes."
        (cd "$ROOT" &&
            "$BIN/python" -m pip install -q ${2:-} -c installer/constraints.txt -e ".$1" >&2)
        echo "$wanted" >"$stamp"
    fi
}
