#!/bin/bash
# fetch.sh TOOLS: download what the test hosts install, since they have no way out.
# The wheels have the versions of the active environment, which makes the local run.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
mkdir -p "${1:?name a folder for the downloads}"
cd "$1"

apt-get download openssh-server libwrap0 rsync libpopt0
for package in *.deb; do
    dpkg -x "$package" debian
    rm "$package"
done

python -m pip freeze --exclude-editable --exclude lfpstudy > versions.txt
python -m pip download --quiet --dest wheels --constraint versions.txt \
    "${checkout}[cluster]" uv hatchling editables
