import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from loadahead.delivery import receivers


@pytest.fixture
def receiver(monkeypatch):
    """An HTTP server that keeps what is posted. `answer` gives a request's status, or None to hang up."""
    monkeypatch.setattr(receivers, "PAUSES_SECONDS", (0, 0))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    kept = SimpleNamespace(requests=[], answer=lambda request: 200)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            kept.requests.append(request := SimpleNamespace(path=self.path, headers=self.headers, body=body))
            if status := kept.answer(request):
                self.send_response(status)
                self.send_header("Location", f"/elsewhere{self.path}")
                self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        kept.url = f"http://127.0.0.1:{server.server_port}"
        yield kept
        server.shutdown()
