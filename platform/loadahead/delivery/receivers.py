"""Sends a parcel to a folder, or by POST. No error message names a series or quotes a URL, a token or a response.

For the rest of a job, a host that does not answer is skipped. So is a delivery with MOST_REFUSALS refusals in a row.
"""

import hashlib
import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Protocol
from urllib.parse import quote, urlsplit

from loadahead.delivery.parcels import Delivery, Parcel
from loadahead.domain.targets import TOKEN, fixed_folder, token_variable
from loadahead.errors import InputError
from loadahead.support.atomic_files import replacing

if TYPE_CHECKING:
    import httpx

TIMEOUT_SECONDS = 15.0
# The pauses between attempts within one job. The next job tries again anyway.
PAUSES_SECONDS = (1.0, 3.0)
# After this many refusals in a row, the receiver is assumed to be at fault, and not a single series.
MOST_REFUSALS = 3
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "parquet": "application/vnd.apache.parquet",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class NotSent(Exception):
    """`for_all` means that the delivery's other parcels need not be tried now."""

    def __init__(self, message: str, for_all: bool = False) -> None:
        super().__init__(message)
        self.for_all = for_all


class Receiver(Protocol):
    def take(self, parcel: Parcel, body: bytes) -> None: ...


@contextmanager
def receiver_of(delivery: Delivery, silent_hosts: dict[str, str]) -> Iterator[Receiver]:
    """`silent_hosts` maps each host that did not answer in this job to its error. All deliveries share it."""
    if delivery.is_file:
        yield _Folder(fixed_folder(delivery.template))
        return
    import httpx

    # At lower levels these would log the URL, including any token.
    for name in ("httpx", "httpcore"):
        logging.getLogger(name).setLevel(logging.WARNING)
    with httpx.Client(timeout=TIMEOUT_SECONDS, follow_redirects=False) as client:
        yield _Endpoint(client, delivery, silent_hosts)


class _Folder:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def take(self, parcel: Parcel, body: bytes) -> None:
        path, way_out = Path(parcel.target), "Fix that, or change the delivery's `path`."
        try:
            # This folder is never created, since an unmounted share would then go unnoticed.
            if not self._folder.is_dir():
                raise NotSent(f"There is no folder {self._folder}. Make or mount it.", for_all=True)
            if path.exists() and not path.is_file():
                raise NotSent(f"The file's name is taken by something else in {self._folder}. {way_out}")
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as stream:
                stream.write(body)
        except InputError:
            raise NotSent(f"The file cannot be written in {self._folder}: permission denied. {way_out}") from None
        except OSError as error:
            raise NotSent(f"The file cannot be written in {self._folder}: {error.strerror}. {way_out}") from None


class _Endpoint:
    def __init__(self, client: "httpx.Client", delivery: Delivery, silent_hosts: dict[str, str]) -> None:
        self._client, self._delivery, self._silent_hosts = client, delivery, silent_hosts
        self._host = urlsplit(delivery.template).netloc
        self._variable = token_variable(delivery.name)
        self._token = os.environ.get(self._variable, "").strip()
        self._refusals = 0

    def take(self, parcel: Parcel, body: bytes) -> None:
        self._check_token()
        if silence := self._silent_hosts.get(self._host):
            raise NotSent(silence, for_all=True)
        url, headers = parcel.target.replace(TOKEN, quote(self._token, safe="")), self._headers(parcel)
        for pause in (*(() if self._refusals else PAUSES_SECONDS), None):
            answer = self._post(url, headers, body)
            if pause is None or not (isinstance(answer, str) or _may_pass(answer)):
                break
            time.sleep(pause)
        if isinstance(answer, str):
            self._silent_hosts[self._host] = f"{self._host} {answer}. Check that it is up, and the delivery's `url`."
            raise NotSent(self._silent_hosts[self._host], for_all=True)
        self._refusals = self._refusals + 1 if _may_pass(answer) or answer == 401 or 300 <= answer < 400 else 0
        if not 200 <= answer < 300:
            raise NotSent(f"{self._host} answered {answer}. {self._advice(answer)}", self._refusals >= MOST_REFUSALS)

    def _check_token(self) -> None:
        if not self._token and TOKEN in self._delivery.template:
            raise NotSent(f"The URL needs a token. Set {self._variable} where the jobs run.", for_all=True)
        if not (self._token.isascii() and self._token.isprintable()):
            raise NotSent(
                f"{self._variable} holds a character that is not printable ASCII. Set it again.", for_all=True
            )

    def _headers(self, parcel: Parcel) -> dict[str, str]:
        [member] = parcel.members
        # The time of the previous send is included, so that values restored by a withdrawal get a new key.
        identity = f"{self._delivery.name}\n{parcel.target}\n{parcel.format}\n{parcel.checksum}\n{member.sent_at}"
        headers = {
            "Content-Type": MEDIA_TYPES[self._delivery.format],
            "Idempotency-Key": hashlib.sha256(identity.encode()).hexdigest()[:32],
            "Loadahead-Delivery": quote(self._delivery.name, safe=""),
            "Loadahead-Series": quote(member.name, safe=""),
            "Loadahead-Date": member.date.isoformat(),
            "Loadahead-Issued-At": member.issued_at.isoformat(),
        }
        if self._token and TOKEN not in self._delivery.template:
            headers["Authorization"] = self._token if " " in self._token else f"Bearer {self._token}"
        return headers

    def _post(self, url: str, headers: dict[str, str], body: bytes) -> int | str:
        """The HTTP status, or a phrase that explains why there is none."""
        import httpx

        try:
            # The response body is not read, since it could arrive slowly without end.
            with self._client.stream("POST", url, headers=headers, content=body) as response:
                return response.status_code
        except httpx.TimeoutException:
            return f"did not answer within {TIMEOUT_SECONDS:g} s"
        except httpx.ConnectError as error:
            return f"cannot be reached: {str(error).rpartition('] ')[2].rstrip('.')}"
        except (httpx.InvalidURL, UnicodeError):
            return "is not a valid address"
        except httpx.HTTPError:
            return "broke off the connection"

    def _advice(self, status: int) -> str:
        if status in (401, 403):
            return f"{'Check' if self._token else 'Set'} its token, {self._variable}, where the jobs run."
        if 300 <= status < 400:
            return "A redirect is not followed, since that would pass on the token. Give the final address as `url`."
        return (
            "Ask the receiver's operator why."
            if _may_pass(status)
            else "Check the delivery's `url`, and which format the receiver accepts."
        )


def _may_pass(status: int) -> bool:
    return status in (408, 429) or status >= 500
