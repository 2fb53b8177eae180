#!/bin/bash
# Installs a wheel and a git URL of the last commit outside the checkout, on each Python given
# (default: 3.11 and 3.13), and runs the main job with each. Needs the package registry, Mosquitto
# and the recordings in ../shared.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
recordings=$checkout/../shared/data/eeg
[[ -d $recordings ]] || { echo "The recordings are not in $recordings." >&2 && exit 1; }
(($#)) || set -- 3.11 3.13

find_python() {
    local python
    for python in "python$1" "${PYENV_ROOT:-$HOME/.pyenv}/versions/$1".*/bin/python; do
        "$python" -c 'import sys; print(sys.executable)' 2>/dev/null && return
    done
    echo "Python $1 is neither on the PATH nor in pyenv. Install it." >&2
    return 1
}

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
git clone --quiet "$checkout" source

for version; do
    python=$(find_python "$version")
    "$python" -m venv builder --clear
    builder/bin/pip install --quiet build
    rm -rf dist
    # By way of the source archive, which proves that complete as well.
    builder/bin/python -m build --outdir dist source >build.log 2>&1 || { cat build.log && exit 1; }
    for origin in dist/*.whl "git+file://$checkout"; do
        echo "== Python $version, $origin"
        "$python" -m venv installed --clear
        installed/bin/pip install --quiet "$origin"
        installed/bin/python -I source/tests/packaging/main_job.py "$recordings"
    done
done
echo "All installs ran the main job."
