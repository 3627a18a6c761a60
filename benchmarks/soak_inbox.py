"""What `notify` sends during the soak."""

import json
import re
import threading
from collections.abc import Mapping
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd

DAY = pd.Timedelta(days=1)


class Inbox:
    def __init__(self) -> None:
        self.messages: list[tuple[pd.Timestamp, str]] = []
        messages = self.messages

        class Hook(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                posted = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                messages.append((pd.Timestamp.now("UTC"), posted["message"]))
                self.send_response(200)
                self.end_headers()

            def log_message(self, *arguments: object) -> None:
                pass

        server = HTTPServer(("127.0.0.1", 0), Hook)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        self.url = f"json://127.0.0.1:{server.server_port}/"

    def between(self, first: pd.Timestamp, last: pd.Timestamp) -> list[tuple[pd.Timestamp, str]]:
        return [(time, text) for time, text in self.messages if first <= time <= last]

    def hours_until_told(self, troubles: Mapping[str, tuple[pd.Timestamp, str]]) -> pd.Series:
        """Each trouble comes with its start, and a pattern for a message about it. NaN if none came in a day."""

        def hours(start: pd.Timestamp, pattern: str) -> float:
            told = (time for time, text in self.between(start, start + DAY) if re.search(pattern, text))
            return (next(told, pd.NaT) - start) / pd.Timedelta(hours=1)

        return pd.Series({name: hours(*trouble) for name, trouble in troubles.items()}, name="hours until told")
