#!/bin/sh
# Usage: install_qgis.sh FOLDER. Makes an environment in which pytest can import QGIS.
set -eu
here=$(dirname "$0")
# QGIS belongs to the system's Python, which need not be the python3 on PATH.
python=${QGIS_PYTHON:-/usr/bin/python3}

if ! { "$python" -c 'import qgis.core' && command -v qgis_process; } >/dev/null 2>&1; then
    if ! command -v apt-get >/dev/null; then
        echo "The tests need QGIS 3.22 or later. Install it from https://qgis.org/download," >&2
        echo "put qgis_process on PATH, and name the Python that can import qgis:" >&2
        echo "    QGIS_PYTHON=/path/to/python3 make test" >&2
        exit 1
    fi
    echo "Installing QGIS from apt"
    "$here/apt_install.sh" qgis python3-qgis qgis-providers python3-venv qttools5-dev-tools
fi
"$here/make_venv.sh" "$python" --system-site-packages "$1"
"$1/bin/pip" install --quiet --disable-pip-version-check --ignore-installed 'pytest<10' 'pytest-qgis<6'
