#!/usr/bin/env bash
# Trains the labeller of independent components, in the detectors' training environment.
TRAINER=models.components exec bash "$(dirname "${BASH_SOURCE[0]}")/train.sh" "$@"
