"""Access to Lab Streaming Layer (LSL), so that liblsl is never used before it is configured.

Left to itself liblsl searches the network, and it does so too after any mistake in a configuration
file. So the file is read and checked here, and liblsl is given the result.
"""

import configparser
import difflib
import ipaddress
import os
from pathlib import Path
from typing import Any

from workstation.errors import Refusal
from workstation.text_files import unicode_encoding

_THIS_COMPUTER_ONLY = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -2
"""
_USUAL_PLACES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
_SECTIONS = ("ports", "multicast", "lab", "tuning", "log")
_CHOICES = {
    "multicast.ResolveScope": ("machine", "link", "site", "organization", "global"),
    "ports.IPv6": ("disable", "disabled", "allow", "allowed", "force", "forced"),
    "log.level": tuple(str(level) for level in range(-3, 10)),
}
"""The settings at which liblsl gives up a file, with the values that it takes."""
_LISTS_OF_ADDRESSES = ("Addresses", "AddressesOverride", "Interfaces", "ListenAddress")
_library: Any = None
_search_network: bool | None = None


def lsl(search_network: bool = False) -> Any:
    """The pylsl module. The first call in a process settles where streams are looked for.

    Raises `Refusal`, and leaves liblsl unused, while a configuration file is amiss.
    """
    global _library, _search_network
    if _library is None:
        _search_network = search_network if _search_network is None else _search_network
        content = configuration(_search_network)
        import pylsl

        if content is not None:
            pylsl.set_config_content(content)
        _library = pylsl
    return _library


def configuration(search_network: bool) -> str | None:
    """Give the text that configures liblsl; None for its own defaults, which search the network.

    A file named by `LSLAPICFG` always holds. A lab's `lsl_api.cfg` in one of liblsl's usual places
    holds once the network is allowed.
    """
    if named := os.environ.get("LSLAPICFG", "").strip():
        return _checked(named.strip('"'), "that LSLAPICFG names")
    if not search_network:
        return _THIS_COMPUTER_ONLY
    found = (place for place in _USUAL_PLACES if _expanded(place).is_file())
    return _checked(place, "of this computer") if (place := next(found, None)) else None


def _expanded(place: str) -> Path:
    return Path(os.path.expanduser(place)).absolute()  # noqa: PTH111 (it never raises)


def _checked(place: str, whose: str) -> str:
    path = _expanded(place)
    try:
        content = path.read_bytes()
        return _settings(content.decode(unicode_encoding(content) or "latin-1"))
    except (OSError, ValueError, configparser.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else " ".join(str(error).split())
        raise Refusal(
            f"The LSL configuration {whose}, {path}, cannot be used: {cause}. No streams were "
            "looked for. Have it corrected, then start the program again."
        ) from error


def _settings(text: str) -> str:
    """Write a file's settings as liblsl reads them; raise where it would pass over one."""
    parser = configparser.ConfigParser(
        delimiters="=", inline_comment_prefixes=";", interpolation=None
    )
    parser.optionxform = str  # type: ignore[assignment, method-assign]
    parser.read_string("\n".join(line.strip() for line in text.splitlines()), "the file")
    lines = []
    for section in parser.sections():
        for key, value in parser[section].items():
            _check_setting(f"{section}.{key}", value)
        if section in _SECTIONS:
            lines += [f"[{section}]", *(f"{k} = {v}" for k, v in parser[section].items() if v)]
    if not lines:
        raise ValueError("it holds no settings of liblsl")
    return "\n".join([*lines, ""])


def _check_setting(name: str, value: str) -> None:
    if name in _CHOICES and value not in _CHOICES[name]:
        raise ValueError(f"{name} is “{value}”, and must be one of {', '.join(_CHOICES[name])}")
    if name.startswith("multicast.") and name.endswith(_LISTS_OF_ADDRESSES):
        for address in value.strip("{}").replace(",", " ").split():
            ipaddress.ip_address(address)
    scope = "multicast.ResolveScope"
    key = name.rpartition(".")[2].lower()
    if name != scope and difflib.get_close_matches(key, ["resolvescope"], cutoff=0.8):
        raise ValueError(f"{name} is no setting, and {scope} may be meant")
