"""The address that the desk listens on, and the host names that it accepts."""

import re
import socket
from dataclasses import dataclass
from functools import cached_property
from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import SplitResult, urlsplit

from loadahead.errors import InputError

HOST_AND_PORT = r"(?P<name>[\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?"
USUAL_PORTS = {"http": ":80", "https": ":443"}


@dataclass(frozen=True)
class Site:
    host: str
    port: int
    public: SplitResult | None = None  # the address of a proxy in front

    @classmethod
    def checked(cls, host: str, port: int, public_url: str | None) -> "Site":
        if not host.strip():
            raise InputError("--host is empty. Give an address, such as 127.0.0.1, or 0.0.0.0 for all.")
        if public_url and not re.fullmatch(rf"https?://{HOST_AND_PORT}(/[\w.~-]+)*/?", public_url, re.ASCII | re.I):
            raise InputError("--public-url must be written like https://desk.example.org or https://example.org/desk.")
        return cls(host.strip("[]"), port, urlsplit(public_url.rstrip("/")) if public_url else None)

    @property
    def is_loopback(self) -> bool:
        return _is_loopback(self.host)

    @property
    def has_tls(self) -> bool:
        return self.public is not None and self.public.scheme == "https"

    @property
    def url(self) -> str:
        if self.public:
            return self.public.geturl()
        address = _address(self.host)
        host = "127.0.0.1" if address and address.is_unspecified and address.version == 4 else self.host
        host = "::1" if address and address.is_unspecified and address.version == 6 else host
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}"

    def answers_to(self, header: str) -> bool:
        """Whether to accept this Host header. This guards against DNS rebinding, which needs a name, not an address.

        Loopback names, --host and --public-url are accepted. Beyond loopback, so are IP addresses and the machine's
        name.
        """
        if not (match := re.fullmatch(HOST_AND_PORT, header.lower(), re.ASCII)):
            return False
        name = match["name"].strip("[]").rstrip(".")
        return _is_loopback(name) or name in self._names or (not self.is_loopback and _address(name) is not None)

    def is_own_origin(self, origin: str, host_header: str) -> bool:
        if self.public:
            scheme, place = self.public.scheme, self.public.netloc.lower()
            return origin.lower() == f"{scheme}://{place.removesuffix(USUAL_PORTS[scheme])}"
        # An https origin means a proxy that passes the Host header on.
        return origin.lower() in (f"{scheme}://{host_header.lower()}" for scheme in USUAL_PORTS)

    @cached_property
    def _names(self) -> set[str]:
        own = () if self.is_loopback else (socket.gethostname(), socket.getfqdn())
        return {name.lower() for name in (self.host, self.public and self.public.hostname, *own) if name}


def _address(name: str) -> IPv4Address | IPv6Address | None:
    try:
        return ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name.lower() == "localhost"
