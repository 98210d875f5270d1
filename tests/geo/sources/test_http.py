import gzip
import socket
import time

import pytest

from districting.core.budget import Budget
from districting.core.errors import ServiceError
from districting.geo.sources.http import Client
from tests.geo.sources.portal_stand_in import serving

GOOD = (200, {}, b"[1]")


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as stand_in:
        yield stand_in


def client(seconds=60, **options):
    return Client(budget=Budget(seconds), remedy="Use a file.", first_pause=0.001, **options)


def test_we_say_who_we_are_and_unpack_the_reply(server):
    server.faults = [(200, {"Content-Encoding": "gzip"}, gzip.compress(b"[1]"))]
    assert client().request(server.url).json() == [1]
    assert server.requests[0]["headers"]["User-Agent"].startswith("districting/")


def test_passing_troubles_are_retried(server):
    cut = (200, {"Content-Length": 100}, b"[1")
    server.faults = [
        *[(202, {}, b"")] * 6,
        (429, {}, b""),
        (503, {}, b""),
        cut,
        lambda _: None,
        GOOD,
    ]
    assert client().request(server.url).body == b"[1]"


def test_retries_are_bounded_and_a_refusal_is_not_retried(server):
    server.faults = [(403, {}, b""), *[(500, {}, b"")] * 9]
    assert client().request(server.url).status == 403
    with pytest.raises(ServiceError, match=r"HTTP 500, after 3 tries\. Use a file"):
        client(attempts=3).request(server.url)
    assert len(server.requests) == 4


def test_we_do_not_wait_past_the_deadline_when_told_to(server):
    server.faults = [(429, {"Retry-After": 3600}, b""), GOOD]
    with pytest.raises(ServiceError, match=r"too many requests.*no time left"):
        client().request(server.url)


def drip(handler):
    handler.send_response(200)
    handler.end_headers()
    for _ in range(1000):
        handler.wfile.write(b" ")
        time.sleep(0.02)


@pytest.mark.parametrize("fault", [drip, lambda _: time.sleep(2)], ids=["drip", "silence"])
def test_a_slow_server_cannot_outlast_the_deadline(server, fault):
    server.faults = [fault]
    with pytest.raises(ServiceError, match="had not finished"):
        client(0.3).request(server.url)


def test_silence_is_retried_and_202_is_not_waited_for_without_end(server, monkeypatch):
    monkeypatch.setattr("districting.geo.sources.http._MOST_TRIES", 4)
    server.faults = [lambda _: time.sleep(2), *[(202, {}, b"")] * 9]
    with pytest.raises(ServiceError, match="after 4 tries"):
        client(patience=0.5).request(server.url)


def test_an_endless_reply_is_refused(server):
    server.faults = [(200, {}, b" " * 5000)]
    with pytest.raises(ServiceError, match="sent over"):
        client(largest_reply=1000).request(server.url)


def test_an_unreachable_server_fails_at_once(server):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held by this test, and not listening
        with pytest.raises(ServiceError, match="Cannot reach"):
            client().request(f"http://127.0.0.1:{ours.getsockname()[1]}")


def test_no_pause_is_shorter_than_the_first(server, monkeypatch):
    monkeypatch.setattr("districting.geo.sources.http._LONGEST_PAUSE", 0.001)
    budget, pauses = Budget(600), []
    monkeypatch.setattr(budget.stop, "wait", pauses.append)
    server.faults = [(429, {}, b""), (429, {}, b""), GOOD]
    Client(budget=budget, remedy="", first_pause=30).request(server.url)
    assert pauses == [30, 30]


def test_a_secret_stays_with_its_server_through_redirects(server):
    with serving() as other:
        server.faults = [(302, {"Location": "/b"}, b""), (301, {"Location": other.url}, b"")]
        other.faults = [GOOD]
        assert client().request(server.url, secrets={"X-App-Token": "made-up"}).json() == [1]
    sent = [request["headers"]["X-App-Token"] for request in server.requests + other.requests]
    assert sent == ["made-up", "made-up", None]


def test_a_secret_is_not_sent_in_the_clear_to_another_machine(server, monkeypatch):
    monkeypatch.setattr("districting.geo.sources.http._THIS_MACHINE", ())
    server.faults = [GOOD]
    client().request(server.url, secrets={"X-App-Token": "made-up"})
    assert "X-App-Token" not in server.requests[0]["headers"]


def test_redirects_end(server):
    server.faults = [(302, {"Location": "/"}, b"")] * 30
    with pytest.raises(ServiceError, match="circle"):
        client().request(server.url)
