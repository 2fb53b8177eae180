"""Artifact removal in review."""

from edge.clean.routes import clean_routes
from edge.daemon.feature import Feature, Host
from edge.review.library import Library


class Cleaning(Feature):
    def __init__(self, host: Host) -> None:
        library, preferences = Library(host.monitor.storage), host.monitor.preferences
        self.blueprints = (clean_routes(library, host.jobs, lambda: preferences.current.mains_hz),)


attach = Cleaning
