"""Speak Socrata's API, versions 2.1 and 3: count the rows of a query, and page through them."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

from districting.core.errors import InputError, ServiceError
from districting.geo.sources.http import Client, Reply
from districting.geo.sources.portals import Portal

TOKEN_VARIABLE = "SOCRATA_APP_TOKEN"
PAGE_ROWS = 50_000

# How a portal may answer once it has retired version 2.
_RETIRED = (401, 403, 404, 410)

Rows = list[dict[str, Any]]


class BadQueryError(ServiceError):
    """The portal does not accept the query, as when a column has another name or type."""


class Endpoint:
    """One dataset of a portal."""

    def __init__(self, portal: Portal, dataset_id: str, client: Client) -> None:
        self.name = f"{portal.url.partition('://')[2]}/{dataset_id}"
        self._url, self._id, self._api, self._client = portal.url, dataset_id, portal.api, client
        token = os.environ.get(TOKEN_VARIABLE, "").strip()
        if not (token.isascii() and token.isprintable()):
            raise InputError(f"{TOKEN_VARIABLE} has characters that no token has. Set it again.")
        self._secrets = {"X-App-Token": token} if token else {}

    def first_rows(self, count: int, having: str | None = None) -> Rows:
        """Some rows; if `having` names a field, of those in which it is filled."""
        return self._query(
            {"select": "*", "where": f"{having} IS NOT NULL" if having else ""}, count
        )

    def count(self, where: str) -> int:
        rows = self._query({"select": "count(*)", "where": where}, 1)
        try:
            ((count,),) = (row.values() for row in rows)
            return max(0, int(count))
        except (ValueError, TypeError, OverflowError):
            raise self._client.error(f"{self.name} did not say how many rows it has.") from None

    def pages(self, fields: Sequence[str], where: str, count: int) -> Iterator[Rows]:
        """Yield all `count` rows, or fail: part of the incidents would give a wrong plan."""
        clauses = {"select": ",".join(fields), "where": where, "order": ":id"}
        received, size = 0, PAGE_ROWS
        previous: Rows = []
        while received < count:
            rows = self._query(clauses, size, received)
            # A server that ignores the offset sends the same page for ever.
            if not rows or (rows == previous and rows[0] != rows[-1]):
                break
            if not received:
                size = len(rows)  # a server may have a ceiling of its own
            received, previous = received + len(rows), rows
            yield rows
        if received != count or self.count(where) != count:
            raise self._client.error(
                f"{self.name} counted {count:,} rows, but sent {received:,} or changed while it "
                "did, so they are not used."
            )

    def _query(self, clauses: dict[str, str], size: int, offset: int = 0) -> Rows:
        clauses = {name: text for name, text in clauses.items() if text}
        reply = self._ask(self._api, clauses, size, offset)
        if self._api == 2 and reply.status in _RETIRED and self._secrets:
            newer = self._ask(3, clauses, size, offset)
            if newer.status not in _RETIRED:
                self._api, reply = 3, newer
        rows = reply.json()
        are_rows = isinstance(rows, list) and all(isinstance(row, dict) for row in rows)
        if reply.status != 200 or not are_rows:
            raise self._refusal(reply)
        return rows

    def _ask(self, api: int, clauses: dict[str, str], size: int, offset: int) -> Reply:
        if api == 2:
            params = {f"${name}": text for name, text in clauses.items()}
            params |= {"$limit": str(size), "$offset": str(offset)}
            url = f"{self._url}/resource/{self._id}.json"
            return self._client.request(url, params=params, secrets=self._secrets)
        keywords = {"select": "SELECT", "where": "WHERE", "order": "ORDER BY"}
        body = {
            "query": " ".join(f"{keywords[name]} {text}" for name, text in clauses.items()),
            "page": {"pageNumber": -(-offset // size) + 1, "pageSize": size},
            "includeSynthetic": False,
        }
        return self._client.request(
            f"{self._url}/api/v3/views/{self._id}/query.json",
            data=json.dumps(body).encode(),
            headers={"Content-Type": "application/json"},
            secrets=self._secrets,
        )

    def _refusal(self, reply: Reply) -> ServiceError:
        body = reply.json()
        message = body.get("message") if isinstance(body, dict) else None
        said = f"HTTP {reply.status}" + (f": {str(message)[:200]!r}" if message else "")
        if reply.status == 400:
            return BadQueryError(
                f"{self.name} refused the query ({said}). Check the names of the columns. "
                f"{self._client.remedy}"
            )
        if reply.status in (401, 403) and reply.moved_to:
            return self._client.error(
                f"{self.name} has moved to {reply.moved_to}, which denied access ({said}). A "
                f"token goes only to the server that you name, so name {reply.moved_to}/{self._id}."
            )
        if reply.status in (401, 403) and re.search(r"(?i)log(ged)? ?in\b", str(message)):
            return self._client.error(
                f"{self.name} is private or has been withdrawn ({said}). Choose days that it "
                "does not cover, or name another dataset."
            )
        if reply.status in (401, 403, 410):
            advice = "Check" if self._secrets else "Get an app token from the portal, and set"
            return self._client.error(
                f"{self.name} denied access ({said}). {advice} {TOKEN_VARIABLE}."
            )
        if reply.status == 404:
            return self._client.error(f"There is no dataset {self.name} ({said}). Check its id.")
        return self._client.error(f"{self.name} sent something other than rows ({said}).")
