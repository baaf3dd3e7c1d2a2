"""Whom the dashboard serves, and so whether and where a visitor's work is kept."""

import os
from collections.abc import Mapping
from ipaddress import ip_address
from typing import Literal
from urllib.parse import urlsplit

import streamlit as st

Keeping = Literal["own", "visitors", "never"]
_OF_PROXIES = ("forwarded", "x-forwarded-", "x-real-ip", "via", "cf-connecting-ip")


def keeping() -> Keeping:
    """A value of the variable that is not known keeps nothing."""
    asked = os.environ.get("STOPLOC_KEEP", "").strip().lower() or "local"
    if asked == "visitors":
        return "visitors"
    address = st.get_option("server.address")
    return "own" if asked == "local" and is_local(address, st.context.headers) else "never"


def is_local(address: str | None, headers: Mapping[str, str]) -> bool:
    """Whether a server on `address` is for this computer alone, and no proxy sent the request.

    A proxy may put loopback for the host and add nothing, but the origin is the browser's own.
    """
    headers = {name.lower(): value for name, value in headers.items()}
    if any(name.startswith(_OF_PROXIES) for name in headers):
        return False
    host = f"//{headers.get('host', '')}"
    try:
        names = [urlsplit(url).hostname for url in (host, headers.get("origin", host))]
        return all(
            own == "localhost" or ip_address(own or "").is_loopback for own in (address, *names)
        )
    except ValueError:
        return False
