"""Ask an outside service politely: say who we are, retry a few times, and give up on time."""

from __future__ import annotations

import json
import re
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from districting.core.budget import Budget
from districting.core.errors import ServiceError
from districting.core.version import __version__

USER_AGENT = f"districting/{__version__} (patrol district planning tool)"

_STILL_WORKING = 202
_WORTH_RETRYING = {408, 429, 500, 502, 503, 504}
_REDIRECTS = {301, 302, 307, 308}
_SEE_OTHER = 303
_MOST_TRIES = 20
_THIS_MACHINE = ("127.0.0.1", "::1", "localhost")
_CONNECT_SECONDS = 5.0
_LONGEST_PAUSE = 15.0


@dataclass(frozen=True)
class Reply:
    """`moved_to` is the other server that answered after a redirect, if there was one."""

    status: int
    headers: Mapping[str, str]
    body: bytes
    moved_to: str | None = None

    def json(self) -> Any:
        """The body as JSON, or None if it is anything else, such as a gateway's HTML page."""
        try:
            return json.loads(self.body)
        except (ValueError, RecursionError):
            return None


@dataclass(frozen=True, kw_only=True)
class Client:
    """Requests that share one deadline.

    Parameters
    ----------
    budget
        The time for all the requests, with the pauses between them.
    remedy
        The sentence that ends each error: what the user can do instead.
    attempts, first_pause
        How often a request is tried, and the seconds before the second try. Pauses double.
    patience
        The seconds of silence after which a try is given up.
    largest_reply
        In bytes, once unpacked.
    """

    budget: Budget
    remedy: str
    attempts: int = 5
    first_pause: float = 1.0
    patience: float = 600.0
    largest_reply: int = 1 << 30

    def request(
        self,
        url: str,
        *,
        params: Mapping[str, str] | None = None,
        data: Mapping[str, str] | bytes | None = None,
        headers: Mapping[str, str] | None = None,
        secrets: Mapping[str, str] | None = None,
    ) -> Reply:
        """GET, or POST if there is `data`, and return the first reply that is final.

        A refusal such as 400 or 403 is final, and is for the caller to explain. A server that
        cannot be reached is a ServiceError at once; one that is busy, fails or breaks off is tried
        again first. "202 Accepted" is not a failure, and is asked again more often. `secrets` are
        headers for this server alone, and only over HTTPS or within this machine.
        """
        host = _host(url)
        tries, failures, pause = 0, 0, self.first_pause
        while True:
            reply = self._follow(url, params, data, headers or {}, secrets or {})
            tries += 1
            if reply is None or reply.status in _WORTH_RETRYING:
                failures += 1
            elif reply.status != _STILL_WORKING:
                return reply
            if failures >= self.attempts or tries >= _MOST_TRIES:
                raise self.error(f"{host} {_trouble(reply)}, after {tries} tries.")
            wait = max(pause, _retry_after(reply))
            if wait >= self.budget.remaining or self.budget.stop.wait(wait):
                raise self.error(f"{host} {_trouble(reply)}, and there is no time left to wait.")
            pause = min(2 * pause, max(_LONGEST_PAUSE, self.first_pause))

    def error(self, cause: str) -> ServiceError:
        return ServiceError(f"{cause} {self.remedy}")

    def _follow(
        self,
        first_url: str,
        params: Any,
        data: Any,
        headers: Mapping[str, str],
        secrets: Mapping[str, str],
    ) -> Reply | None:
        """Follow redirects. requests would turn a POST into a GET, and pass the secrets on."""
        url = first_url
        for _ in range(_MOST_TRIES):
            is_home = _server(url) == _server(first_url)
            is_private = url.lower().startswith("https:") or _host(url) in _THIS_MACHINE
            sent = {**headers, **secrets} if is_home and is_private else headers
            reply = self._attempt(url, params, data, sent)
            if reply is None or reply.status not in (*_REDIRECTS, _SEE_OTHER):
                return reply and replace(reply, moved_to=None if is_home else _server(url))
            try:
                url, params = urljoin(url, reply.headers["Location"]), None
            except (KeyError, ValueError):
                return reply
            data = None if reply.status == _SEE_OTHER else data
        raise self.error(f"{_host(first_url)} redirects in a circle.")

    def _attempt(
        self, url: str, params: Any, data: Any, headers: Mapping[str, str]
    ) -> Reply | None:
        """One try. None means that the server broke off."""
        seconds = min(self._seconds_left(url), self.patience)
        try:
            with requests.request(
                "GET" if data is None else "POST",
                url,
                params=params,
                data=data,
                headers={"User-Agent": USER_AGENT, **headers},
                timeout=(min(_CONNECT_SECONDS, seconds), seconds),
                stream=True,
                allow_redirects=False,
            ) as response:
                return Reply(response.status_code, response.headers, self._body(response))
        except (requests.ReadTimeout, urllib3.exceptions.HTTPError):
            self._seconds_left(url)
            return None
        except (requests.RequestException, ValueError) as error:
            if error.args and isinstance(error.args[0], urllib3.exceptions.ProtocolError):
                return None
            is_certificate = isinstance(error, requests.exceptions.SSLError)
            cause = "its certificate was not accepted" if is_certificate else "is the network up?"
            raise self.error(f"Cannot reach {_host(url)} ({cause}).") from None

    def _body(self, response: requests.Response) -> bytes:
        # read1 returns what has come, so a server that drips bytes cannot outlast the deadline.
        body = bytearray()
        while piece := response.raw.read1(1 << 20, decode_content=True):
            body += piece
            self._seconds_left(response.url)
            if len(body) > self.largest_reply:
                megabytes = self.largest_reply / 1e6
                raise self.error(f"{_host(response.url)} sent over {megabytes:,.0f} MB at once.")
        return bytes(body)

    def _seconds_left(self, url: str) -> float:
        if self.budget.is_spent:
            raise self.error(f"{_host(url)} had not finished after {self.budget.elapsed:.0f} s.")
        return max(self.budget.remaining, 0.001)


def _host(url: str) -> str:
    try:
        return urlsplit(url).hostname or url
    except ValueError:
        return url


def _server(url: str) -> str:
    """The host and any port."""
    return re.split(r"[/?#\\]", url.partition("://")[2])[0].lower()


def _trouble(reply: Reply | None) -> str:
    if reply is None:
        return "fell silent or broke off its reply"
    if reply.status == _STILL_WORKING:
        return "is still preparing its reply"
    if reply.status == 429:
        return "says that it gets too many requests (HTTP 429)"
    return f"failed with HTTP {reply.status}"


def _retry_after(reply: Reply | None) -> float:
    value = "" if reply is None else reply.headers.get("Retry-After", "").strip()
    try:
        return (
            float(value)
            if value.isdigit()
            else parsedate_to_datetime(value).timestamp() - time.time()
        )
    except ValueError:
        return 0.0
