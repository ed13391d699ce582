#!/bin/sh
# Makes the runtime's Python environment. It sees the system's packages, because picamera2 works only from there.
set -eu
venv=${MAPD_HOME:-$HOME/.mapd}/venv
python=/usr/bin/python3

if ! $python -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    echo "The runtime needs Python 3.11 or later: use Raspberry Pi OS Bookworm or later." >&2
    exit 2
fi
# Any numpy but the system's breaks the camera stack, so pip must keep this one or fail.
numpy=$($python -s -c 'import numpy; print(numpy.__version__)')

$python -m venv --system-site-packages "$venv"
"$venv/bin/pip" install --no-binary pupil-apriltags --requirement "$(dirname "$0")/requirements.txt" "numpy==$numpy"
"$venv/bin/python" -c 'import cv2, pupil_apriltags'
