"""The list of recordings, their review and the report."""

from edge.daemon.feature import Feature, Host
from edge.review.job_routes import job_routes


class Review(Feature):
    def __init__(self, host: Host) -> None:
        self.blueprints = (job_routes(host.jobs),)


attach = Review
