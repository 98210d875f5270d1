"""Start Streamlit with our private settings, whatever the folder and the user's own settings."""

import os
import socket
import sys
import threading
import time
import tomllib
import webbrowser
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from streamlit import net_util
from streamlit.web import bootstrap

from districting.core.errors import InputError
from districting.dashboard.state.jobs import stop_all_jobs

ADDRESS = "127.0.0.1"
USUAL_PORTS = range(8501, 8601)

_FOLDER = Path(__file__).parent


def serve(port: int | None) -> None:
    """Serve the dashboard until Ctrl-C."""
    port = choose_port(port)
    settings = tomllib.loads((_FOLDER / "settings.toml").read_text(encoding="utf-8"))
    flags = dict(_flattened(settings)) | {"server_port": port, "logger_hideWelcomeMessage": True}
    forbid_address_lookups()
    bootstrap.load_config_options(flags)
    threading.Thread(target=_announce, args=(port,), daemon=True).start()
    bootstrap.run(str(_FOLDER / "script.py"), False, [], flags)
    stop_all_jobs()


def forbid_address_lookups() -> None:
    """Stop Streamlit from asking an outside service for this machine's public address.

    It does so when a page of another origin tries to connect, and has no setting against it.
    """
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]


def choose_port(wanted: int | None) -> int:
    """The wanted port if it can be used; with none wanted, the first usual one that can."""
    if wanted is not None and not 0 < wanted < 2**16:
        raise InputError(f"--port takes a number from 1 to 65535, not {wanted}.")
    for port in USUAL_PORTS if wanted is None else [wanted]:
        try:
            socket.create_server((ADDRESS, port)).close()
        except OSError:
            continue
        return port
    raise InputError(f"Port {wanted or USUAL_PORTS[0]} is in use or closed to you. Try --port N.")


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}_")
        else:
            yield prefix + name, value


def _announce(port: int) -> None:
    """Once the server answers, give its address, and open it for a person at a screen."""
    while True:
        try:
            socket.create_connection((ADDRESS, port)).close()
            break
        except OSError:
            time.sleep(0.1)
    address = f"http://{ADDRESS}:{port}"
    print(f"The dashboard is at {address}, for this machine only. Ctrl-C stops it.", flush=True)
    has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    if has_screen and sys.stdout.isatty():
        webbrowser.open(address)
