"""Running the desk on Waitress, until it is stopped."""

import errno
import logging
import signal
import socket
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import waitress

from loadahead.desk.access.database import Database
from loadahead.desk.access.sessions import new_secret
from loadahead.desk.access.site import Site
from loadahead.desk.app import LARGEST_FORM_BYTES, new_app
from loadahead.desk.state import THREADS
from loadahead.errors import InputError
from loadahead.support.logs import log

# Each browser keeps up to six connections open.
MOST_CONNECTIONS = 500


def serve(site: Site, database: Database, tell: Callable[[str], None]) -> None:
    listener = _listen(site)
    site = replace(site, port=listener.getsockname()[1])
    # A proxy would write the link into its log.
    secret = new_secret() if database.is_embedded and not site.public else None
    server = new_server(listener, site, database, secret)
    if not site.is_loopback and not site.has_tls:
        log.warning(
            "The desk listens on %s without TLS, so passwords can cross the network in the clear. "
            "Put a proxy with TLS in front of it, and name that with --public-url.",
            site.host,
        )
    if secret:
        tell(f"Open {site.url}/sign-in?key={secret}")
        tell("Whoever has this link is signed in as you, for as long as the desk runs. Stop it with Ctrl+C.")
    else:
        tell(f"The desk is at {site.url}/")
        tell("Sign in with your PostgreSQL role. Stop the desk with Ctrl+C.")
    # Waitress then gives running requests five seconds to finish, as it does for Ctrl+C.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    server.run()


def new_server(listener: socket.socket, site: Site, database: Database, link_secret: str | None) -> Any:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    return waitress.create_server(
        new_app(site, database, link_secret),
        sockets=[listener],
        threads=THREADS,
        connection_limit=MOST_CONNECTIONS,
        asyncore_use_poll=True,
        # This lets Waitress notice that a client has disconnected.
        channel_request_lookahead=1,
        max_request_body_size=2 * LARGEST_FORM_BYTES,
        ident="Loadahead",
        **_behind_proxy(site),
    )


def _listen(site: Site) -> socket.socket:
    try:
        family, *_, address = min(socket.getaddrinfo(site.host, site.port, type=socket.SOCK_STREAM))
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        if isinstance(error, OSError) and error.errno in (errno.EADDRINUSE, errno.EACCES):
            state = "in use" if error.errno == errno.EADDRINUSE else "not open to this user"
            raise InputError(f"Port {site.port} of {site.host} is {state}. Choose another with --port.") from None
        raise InputError(f"{site.host!r} is not an address of this machine. Check --host, or leave it out.") from None


def _behind_proxy(site: Site) -> dict[str, Any]:
    """Only the caller's address is taken from the proxy, for the limit on wrong passwords."""
    if site.public is None:
        return {}
    return {"url_prefix": site.public.path, "trusted_proxy": "*", "trusted_proxy_headers": {"x-forwarded-for"}}
