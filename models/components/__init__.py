"""Trains the labeller of independent components: `./build.sh train components`."""
