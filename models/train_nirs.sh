#!/usr/bin/env bash
# Trains the two fNIRS models, in the detectors' training environment.
TRAINER=models.nirs exec bash "$(dirname "${BASH_SOURCE[0]}")/train.sh" "$@"
