"""A stand-in for Overpass and Nominatim on 127.0.0.1, which answers from a script."""

import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote_plus

STALL, BREAK_OFF = "stall", "break off"


@dataclass
class Script:
    """Replies in turn, the last for ever: a body, an HTTP status, STALL or BREAK_OFF."""

    url: str = ""
    streets: list = field(default_factory=lambda: [404])
    places: list = field(default_factory=lambda: [404])
    requests: list = field(default_factory=list)


@contextmanager
def map_server():
    script, closing = Script(), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            sent = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
            script.requests.append((unquote_plus(self.path + sent), self.headers["User-Agent"]))
            replies = script.places if self.path.startswith("/search") else script.streets
            reply = replies.pop(0) if len(replies) > 1 else replies[0]
            if reply == STALL:
                closing.wait()
                return
            body = reply if isinstance(reply, bytes) else b"<html>Sorry</html>"
            self.send_response(reply if isinstance(reply, int) else 200)
            self.send_header("Content-Length", str(len(body) + 99 * (reply == BREAK_OFF)))
            self.end_headers()
            with suppress(OSError):
                self.wfile.write(body)

        do_GET = do_POST = do_HEAD = answer

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        script.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield script
        finally:
            closing.set()
            server.shutdown()
