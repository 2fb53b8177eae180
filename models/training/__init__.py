"""Trains, cross-validates and exports the detectors. Run it with `./build.sh train`."""
