"""Keeps Streamlit from contacting any host but the visitor's browser."""

from streamlit import net_util


def forbid_address_lookups() -> None:
    """Switch off Streamlit's search for the machine's own addresses.

    It asks Amazon for the public one, and aims a socket at Google's name server for the local one:
    for its banner, and even on loopback whenever a page from another origin knocks. No setting
    prevents the latter, short of letting every origin in. Such a page is still refused.
    """
    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)
