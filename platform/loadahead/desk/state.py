"""What a running desk keeps in memory. A restart loses only who was signed in."""

from dataclasses import dataclass, field

from flask import current_app
from jinja2 import Environment

from loadahead.desk.access.database import Database
from loadahead.desk.access.sessions import Sessions
from loadahead.desk.access.site import Site
from loadahead.desk.access.throttle import Throttle
from loadahead.desk.turns import FleetViews, Turns

# The API has its own queue, so that a long export does not delay pages.
PAGES_AT_ONCE, EXPORTS_AT_ONCE = 2, 2
PAGES_WAITING, EXPORTS_WAITING = 60, 30
# One thread for each running or waiting request, and a few for requests that need no database.
THREADS = PAGES_AT_ONCE + EXPORTS_AT_ONCE + PAGES_WAITING + EXPORTS_WAITING + 6


@dataclass(frozen=True)
class Desk:
    site: Site
    database: Database
    templates: Environment
    link_secret: str | None = field(repr=False)  # signs in as the owner of the embedded server
    sessions: Sessions = field(default_factory=Sessions)
    throttle: Throttle = field(default_factory=Throttle)
    page_turns: Turns = field(default_factory=lambda: Turns(PAGES_AT_ONCE, PAGES_WAITING))
    export_turns: Turns = field(default_factory=lambda: Turns(EXPORTS_AT_ONCE, EXPORTS_WAITING))
    fleet_views: FleetViews = field(default_factory=FleetViews)

    @property
    def cookie_name(self) -> str:
        """Browsers share cookies between the ports of a machine."""
        return f"loadahead_{self.site.port}"


def desk() -> Desk:
    running: Desk = current_app.extensions["desk"]
    return running
