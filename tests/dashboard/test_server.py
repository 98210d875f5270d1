import re
import socket
import tomllib
from inspect import signature
from pathlib import Path

import pytest
from streamlit import net_util
from streamlit.web.server import server_util

from districting.cli.main import main
from districting.dashboard import server

ROOT = Path(__file__).resolve().parents[2]
SETTINGS = Path(server.__file__).with_name("settings.toml")


def test_both_ways_of_starting_have_the_same_settings():
    ours, streamlits = (path.read_text() for path in (SETTINGS, ROOT / ".streamlit/config.toml"))
    assert tomllib.loads(ours) == tomllib.loads(streamlits)


@pytest.fixture
def no_lookups(monkeypatch):
    """Stand-ins that fail the test, in place of the two functions that would go online."""
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda: pytest.fail("It looked up an address."))


def test_the_private_settings_outrank_those_of_the_folder(tmp_path, monkeypatch, no_lookups):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/config.toml").write_text(
        '[browser]\ngatherUsageStats = true\n[client]\nshowErrorDetails = "full"\n'
    )
    monkeypatch.chdir(tmp_path)
    config = server.bootstrap.config
    monkeypatch.setattr(config, "_config_options", None)
    monkeypatch.setattr(server, "_announce", lambda port: None)
    monkeypatch.setattr(server.bootstrap, "run", lambda *arguments: None)
    assert main(["app"]) == 0
    wanted = {
        "server.address": "127.0.0.1",
        "server.allowedHosts": ["127.0.0.1", "localhost"],
        "server.showEmailPrompt": False,
        "server.maxUploadSize": 4096,
        "browser.gatherUsageStats": False,
        "client.showErrorDetails": "none",
        "theme.dark.backgroundColor": "#12161d",
    }
    assert {name: config.get_option(name) for name in wanted} == wanted
    assert not server_util.is_url_from_allowed_origins("https://elsewhere.invalid")


def test_a_port_in_use_is_passed_over_or_refused(monkeypatch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        free = spare.getsockname()[1]
    with socket.create_server(("127.0.0.1", 0)) as holder:
        taken = holder.getsockname()[1]
        monkeypatch.setattr(server, "USUAL_PORTS", [taken, free])
        assert server.choose_port(None) == free
        assert main(["app", "--port", str(taken)]) == 2
    assert f"Port {taken} is in use" in capsys.readouterr().err
    assert main(["app", "--port", "70000"]) == 2


def test_streamlits_private_parts_are_as_the_server_expects():
    assert list(signature(server.bootstrap.load_config_options).parameters) == ["flag_options"]
    arguments = list(signature(server.bootstrap.run).parameters)[:4]
    assert arguments == ["main_script_path", "is_hello", "args", "flag_options"]
    # Replacing the two look-ups stops them only if every caller finds them through their module.
    sources = {
        path: path.read_text("utf-8") for path in Path(net_util.__file__).parent.rglob("*.py")
    }
    callers = {path.name for path, text in sources.items() if "net_util.get_external_ip" in text}
    users = {
        path.name for path, text in sources.items() if re.search(r"get_(ex|in)ternal_ip", text)
    }
    assert "server_util.py" in callers
    assert users == callers | {"net_util.py"}
    assert not [path for path, text in sources.items() if "net_util import" in text]
