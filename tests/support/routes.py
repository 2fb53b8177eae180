"""Lists an app's routes, so that a test of access misses none."""

import re


def routes_of(app):
    """Every (method, path), with "x" for the path's variables."""
    return sorted(
        (method, re.sub(r"<[^>]+>", "x", rule.rule))
        for rule in app.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
    )
