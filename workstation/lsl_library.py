"""Access to Lab Streaming Layer (LSL), so that liblsl is never used before it is configured."""

import os
from typing import Any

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
_library: Any = None


def lsl(search_network: bool = False) -> Any:
    """The pylsl module. The first call in a process settles where streams are looked for.

    Left to itself liblsl multicasts. A configuration file named by `LSLAPICFG` always wins.
    """
    global _library
    if _library is None:
        import pylsl

        if not search_network and not os.environ.get("LSLAPICFG"):
            pylsl.set_config_content(_THIS_COMPUTER_ONLY)
        _library = pylsl
    return _library
