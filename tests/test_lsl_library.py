"""liblsl's configuration. No test here loads the library, which could then search the network."""

import sys
from types import SimpleNamespace

import pytest

from workstation import lsl_library
from workstation.errors import Refusal
from workstation.lsl_library import configuration

LAB = (
    "; Ward 3\r\n[lab]\r\n  SessionID = ward-3 ; ours\r\n[multicast]\r\nResolveScope = machine\r\n"
)
AS_READ = "[lab]\nSessionID = ward-3\n[multicast]\nResolveScope = machine\n"


@pytest.fixture
def loaded(monkeypatch, tmp_path):
    """What a stand-in for pylsl is configured with, on a computer without a configuration."""
    contents = []
    monkeypatch.setitem(sys.modules, "pylsl", SimpleNamespace(set_config_content=contents.append))
    monkeypatch.setattr(lsl_library, "_library", None)
    monkeypatch.setattr(lsl_library, "_search_network", None)
    monkeypatch.delenv("LSLAPICFG")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return contents


@pytest.mark.parametrize("place", ["lsl_api.cfg", "lsl_api/lsl_api.cfg"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_labs_file_holds_once_the_network_is_allowed(loaded, tmp_path, place, encoding):
    (tmp_path / "lsl_api").mkdir()
    (tmp_path / place).write_bytes(LAB.encode(encoding))
    assert "ListenAddress = 127.0.0.1" in configuration(search_network=False)
    lsl_library.lsl(search_network=True)
    assert loaded == [AS_READ]


@pytest.mark.parametrize("search_network", [False, True])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "No such file"),
        ("", "no settings"),
        ("ResolveScope = machine", "no section"),
        ("[multicast]\nResolveScope machine", "line 2"),
        ("[multicast]\nResolveScope = Machine", "“Machine”"),
        ("[multicast]\nResolvScope = machine", "ResolvScope is no setting"),
        ("[Multicast]\nResolveScope = machine", "Multicast.ResolveScope is no setting"),
        ("[lab]\nSessionID = a\nSessionID = b", "already exists"),
        ("[multicast]\nMachineAddresses = {localhost}", "'localhost'"),
        ("[ports]\nIPv6 = off", "“off”"),
    ],
)
def test_a_mistake_in_the_named_file_is_refused_before_liblsl_is_used(
    loaded, monkeypatch, tmp_path, text, cause, search_network
):
    if text is not None:
        (tmp_path / "named.cfg").write_text(text)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "named.cfg"))
    for _ in range(2):
        with pytest.raises(Refusal, match=f"LSLAPICFG names, .*named.cfg.*{cause}"):
            lsl_library.lsl(search_network)
    assert loaded == []
