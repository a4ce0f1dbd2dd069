#!/bin/sh
# Usage: make_venv.sh PYTHON [OPTION...] FOLDER. Debian ships its Python without venv.
set -eu
python=$1
shift
if ! "$python" -c 'import ensurepip' 2>/dev/null && command -v apt-get >/dev/null; then
    echo "Installing python3-venv from apt"
    "$(dirname "$0")/apt_install.sh" python3-venv
fi
"$python" -m venv "$@"
