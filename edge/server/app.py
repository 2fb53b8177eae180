"""The bedside appliance's Flask app."""

from pathlib import Path

from flask import Flask

from edge.server.accounts import CLINICIAN, TECHNICIAN
from edge.server.appliance import Bedside, Workshop
from edge.server.bedside_routes import acting_routes, watching_routes
from edge.server.settings import ServerSettings
from edge.server.site import Page, create_site
from edge.server.workshop_routes import workshop_routes

PAGES = (Page("/", "Monitor", CLINICIAN), Page("/technician", "Device", TECHNICIAN))


def create_app(
    bedside: Bedside, workshop: Workshop, settings: ServerSettings, data_dir: Path
) -> Flask:
    app = create_site("bedside", PAGES, settings, data_dir)
    # The appliance keeps its own time where it may not set the system's.
    app.extensions["guard"].audit.now = lambda: bedside.status()["time"]
    app.register_blueprint(watching_routes(bedside))
    app.register_blueprint(acting_routes(bedside))
    app.register_blueprint(workshop_routes(workshop, lambda: bool(bedside.status()["session"])))
    return app
