"""Wires the other packages into the running appliance. None of them imports this one."""
