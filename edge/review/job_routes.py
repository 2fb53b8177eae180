"""Progress and cancel for any long analysis."""

from typing import Any

from flask import Blueprint

from edge.jobs import Jobs
from edge.server import inputs
from edge.server.accounts import ROLES
from edge.server.guard import allow, audit


def job_routes(jobs: Jobs) -> Blueprint:
    """Open to every role: a job's id cannot be guessed, and only its starter is told it."""
    routes = Blueprint("jobs", __name__, url_prefix="/api/v1/jobs")

    @routes.get("/<job_id>")
    @allow(*ROLES)
    def describe(job_id: str) -> dict[str, Any]:
        return jobs.get(job_id).describe()

    @routes.post("/<job_id>/cancel")
    @allow(*ROLES)
    def cancel(job_id: str) -> dict[str, Any]:
        inputs.body()
        jobs.cancel(job_id)
        audit("cancelled an analysis")
        return jobs.get(job_id).describe()

    return routes
