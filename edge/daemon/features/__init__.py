"""A module for each thing the appliance does beside monitoring, with `attach(host) -> Feature`."""
