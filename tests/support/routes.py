"""Lists an app's routes, so that a test of access misses none."""

import re


def _example(variable):
    if choices := re.match(r"any\(\W*([\w-]+)", variable[1]):
        return choices[1]
    return "1" if variable[1].startswith("int") else "x"


def routes_of(app):
    """Every (method, path), with a value that fits, mostly "x", for each variable."""
    return sorted(
        (method, re.sub(r"<([^>]+)>", _example, rule.rule))
        for rule in app.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
    )
