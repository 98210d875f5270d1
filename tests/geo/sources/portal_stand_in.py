"""A Socrata portal on 127.0.0.1 that filters, selects and pages its rows, and can misbehave."""

import json
import re
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


@dataclass
class StandIn:
    """`faults` answer the first requests: each is (status, headers, body), or a function."""

    datasets: dict = field(default_factory=dict)
    faults: list = field(default_factory=list)
    requests: list = field(default_factory=list)
    url: str = ""
    largest_page: int = 10**9
    miscount: int = 0
    ignores_offset: bool = False
    has_text_coordinates: bool = False
    token_for_version_3: str | None = None

    def answer(self, path, query, token):
        if self.token_for_version_3 and ("/v3/" not in path or token != self.token_for_version_3):
            return 403, {"error": True, "message": "Authentication required"}
        rows = self.datasets.get(re.search(r"\w{4}-\w{4}", path)[0])
        if rows is None:
            return 404, {"error": True, "message": "Not found"}
        where = query.get("where", "")
        if self.has_text_coordinates and "between" in where and "::number" not in where:
            return 400, {"errorCode": "query.soql.type-mismatch", "message": "Type mismatch"}
        rows = [row for row in rows if all(passes(row, c) for c in where.split(" AND ") if c)]
        if query["select"] == "count(*)":
            return 200, [{"count": str(len(rows) + self.miscount)}]
        start = 0 if self.ignores_offset else int(query["offset"])
        rows = rows[start : start + min(int(query["limit"]), self.largest_page)]
        fields = query["select"].split(",")
        return 200, [
            {k: v for k, v in row.items() if k in fields or fields == ["*"]} for row in rows
        ]


def passes(row, clause):
    if box := re.fullmatch(r"within_box\((\w+), (.*)\)", clause):
        north, west, south, east = map(float, box[2].split(","))
        x, y = row.get(box[1], {"coordinates": (0, 0)})["coordinates"]
        return west <= x <= east and south <= y <= north
    name, operator, *values = clause.replace("::number", "").split()
    if name not in row:
        return False
    if operator == "IS":
        return True
    if operator == "between":
        return float(values[0]) <= float(row[name]) <= float(values[2])
    return (row[name] >= values[0].strip("'")) == (operator == ">=")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.respond({name[1:]: value for name, value in parse_qsl(urlsplit(self.path).query)})

    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        pattern = r"SELECT (?P<select>\S+)(?: WHERE (?P<where>.*?))?(?: ORDER BY (?P<order>\S+))?"
        size, number = body["page"]["pageSize"], body["page"]["pageNumber"]
        clauses = re.fullmatch(pattern, body["query"]).groupdict("")
        self.respond(clauses | {"limit": size, "offset": size * (number - 1)})

    def respond(self, query):
        portal = self.server.portal
        portal.requests.append(query | {"headers": self.headers})
        if portal.faults and callable(portal.faults[0]):
            with suppress(ConnectionError):
                portal.faults.pop(0)(self)
            return
        if portal.faults:
            status, headers, body = portal.faults.pop(0)
        else:
            status, value = portal.answer(
                urlsplit(self.path).path, query, self.headers["X-App-Token"]
            )
            headers, body = {}, json.dumps(value).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.portal = StandIn(url=f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.portal
        finally:
            server.shutdown()
