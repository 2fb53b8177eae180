#!/usr/bin/env bash
# Trains the detectors, in an environment of their own: the appliance never needs these frameworks.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv/train
requirements=$root/models/training/requirements.txt

if ! cmp -s "$requirements" "$venv/installed.txt"; then
    echo "Setting up the training environment in $venv" >&2
    "${PYTHON:-python3}" -m venv "$venv"
    "$venv/bin/pip" install --quiet --requirement "$requirements"
    # Its own pins would bring a second TFLite runtime and hold NumPy back.
    "$venv/bin/pip" install --quiet --no-deps --editable "$root"
    cp "$requirements" "$venv/installed.txt"
fi

# The folds run side by side, so each keeps to one thread.
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# Without these, glibc hands each batch's memory back and faults it in again.
export MALLOC_MMAP_THRESHOLD_=1000000000 MALLOC_TRIM_THRESHOLD_=2000000000
export PYTHONPATH=$root
exec "$venv/bin/python" -m "${TRAINER:-models.training}" "$@"
