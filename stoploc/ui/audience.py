"""Whom the dashboard serves, and so whether and where a visitor's work is kept."""

import os
from collections.abc import Mapping
from ipaddress import ip_address
from typing import Literal
from urllib.parse import urlsplit

import streamlit as st

# Whose work is kept on disk: that of this computer's user, each visitor's apart, or nobody's.
KeepPolicy = Literal["local", "visitors", "never"]
_PROXY_HEADERS = ("forwarded", "x-forwarded-", "x-real-ip", "via", "cf-connecting-ip")


def keep_policy() -> KeepPolicy:
    """Return whose work is kept, by STOPLOC_KEEP and by who can reach the server.

    A value of that variable that is not known keeps nothing.
    """
    asked = os.environ.get("STOPLOC_KEEP", "").strip().lower() or "local"
    if asked == "visitors":
        return "visitors"
    address = st.get_option("server.address")
    return "local" if asked == "local" and is_local(address, st.context.headers) else "never"


def is_local(address: str | None, headers: Mapping[str, str]) -> bool:
    """Tell whether a server on `address` is for this computer alone, with no proxy before it.

    A proxy may put loopback for the host and add nothing, but the origin is the browser's own.
    """
    headers = {name.lower(): value for name, value in headers.items()}
    if any(name.startswith(_PROXY_HEADERS) for name in headers):
        return False
    host = f"//{headers.get('host', '')}"
    try:
        names = [urlsplit(url).hostname for url in (host, headers.get("origin", host))]
        return all(
            hostname == "localhost" or ip_address(hostname or "").is_loopback
            for hostname in (address, *names)
        )
    except ValueError:
        return False
