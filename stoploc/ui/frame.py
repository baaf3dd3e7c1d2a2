"""What surrounds every page: navigation, title and layout."""

import logging
from collections.abc import Callable
from typing import Any, NamedTuple

import streamlit as st

from stoploc.base.resources import APP_ROOT
from stoploc.ui.privacy import forbid_address_lookups

forbid_address_lookups()  # `streamlit run` does not pass through our launcher


class PageEntry(NamedTuple):
    """How the navigation lists a page. `icon` is the name of a Material symbol."""

    title: str
    icon: str
    about: str


# By the name of each page's script in pages/.
PAGES = {
    "plan": PageEntry("Plan", "map", "The best new stops for the question that you choose."),
    "data": PageEntry("Data", "edit_location_alt", "Pick a sample, upload your files, or draw."),
    "thin_out": PageEntry("Thin out", "content_cut", "Which of today's stops can close."),
    "trade_offs": PageEntry(
        "Trade-offs (Pareto front)",
        "trending_up",
        "How many people each further stop brings.",
    ),
    "travel_time": PageEntry("Travel time", "speed", "What stopping costs those on board."),
    "what_if": PageEntry("What if", "tune", "The plan as one setting changes."),
    "compare": PageEntry("Compare", "compare_arrows", "Saved plans beside today and each other."),
    "project": PageEntry(
        "Project", "folder", "Hand on a report, keep your work, or open it again."
    ),
}
STUDY = ("travel_time", "what_if")  # under one heading
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 3.8rem 2rem 2rem; }
[data-testid="stSidebarHeader"] { height: 2.2rem; margin-bottom: 0; }
[data-testid="stSidebarUserContent"] [data-testid="stVerticalBlock"] { gap: 0.6rem; }
[data-testid="stSidebarContent"] { padding-inline: 0.6rem; }
.st-key-questions [role="radiogroup"] { gap: 0.25rem; }
.st-key-questions [role="radiogroup"] p { line-height: 1.15; }
.st-key-radius_and_vehicle, .st-key-radius_and_vehicle [data-testid="stVerticalBlock"] {
  gap: 0 !important;
}
.st-key-radius_and_vehicle [data-testid="stWidgetLabel"] p { white-space: nowrap; }
[data-testid="stMainBlockContainer"] > div { gap: 0.6rem; }
[data-testid="stLayoutWrapper"]:has(> .st-key-unseen) { display: none; }
[data-testid="stLayoutWrapper"]:has(> .st-key-searching) {
  height: 0; margin-bottom: -0.6rem; position: relative; z-index: 5;
}
.st-key-searching { flex: none !important; }
.st-key-searching [data-testid="stHorizontalBlock"] {
  background: light-dark(#fff, #171614); padding: 0.6rem 0; min-height: 5rem;
}
.st-key-steering_bar button { min-height: 2rem; padding-block: 0; }
iframe[title*="st_folium"] { height: clamp(400px, 100vh - 315px, 900px) !important; }
[data-testid="stMain"]:has(.st-key-strip) iframe[title*="st_folium"] {
  height: clamp(400px, 100vh - 440px, 560px) !important;
}
iframe[title*="st_folium"] { color-scheme: inherit !important; }
[data-testid="stLayoutWrapper"]:has(> .st-key-tasks:empty) { display: none; }
.st-key-tasks button { min-height: 2rem; padding-block: 0; }
.st-key-file_kinds p { overflow-wrap: anywhere; }
.st-key-tasks [data-testid="stMarkdownContainer"], .st-key-tasks p { margin-bottom: 0; }
[data-testid="stCaptionContainer"] { opacity: 0.85; }
[data-testid="stButtonGroup"] [aria-checked="true"] p { color: light-dark(#005a8d, #5cb3e6); }
[data-testid="stMetricDeltaDescription"] * { opacity: 1; }
[data-testid="stMetricDeltaDescription"] { opacity: 0.75; color: inherit; }
.st-key-figures > div { flex: 1 1 9.5rem; min-width: max-content; }
.st-key-route [data-testid="stSelectbox"] { display: flex; align-items: center; gap: 0.5rem; }
.st-key-route [data-testid="stSelectbox"] > label { flex: none; margin: 0; gap: 0.3rem; }
.st-key-route [data-testid="stSelectbox"] > div { flex: 1; min-width: 0; }
.st-key-notes [data-testid="stAlertContainer"] { padding-block: 0.35rem; }
.st-key-shared_note { flex-wrap: nowrap; }
.st-key-notes button { min-height: 2rem; padding-block: 0; }
.st-key-notes p { font-size: 0.93rem; }
.st-key-notes summary { padding-block: 0.2rem; min-height: 0; }
.st-key-notes details { background: rgba(255, 200, 18, 0.1); border: none; }
</style>"""


def page(name: str) -> Any:
    """Return Streamlit's page for one of `PAGES`, to list, link or switch to."""
    title, icon, about = PAGES[name]
    path = APP_ROOT / "pages" / f"{name}.py"
    place: dict[str, Any] = {"default": True, "url_path": "start"} if name == "plan" else {}
    return st.Page(path, title=title, icon=f":material/{icon}:", help=about, **place)


def _navigation() -> Any:
    """Show the navigation, and return the page that the address asks for."""
    st.session_state["routed"] = True
    st.set_page_config(page_icon="🚏")  # first, or the page's own is fetched from Google
    # The first page lives at the root. This lets a link to it by name work too.
    alias = st.Page(
        lambda: st.switch_page(page("plan")), title="Plan", url_path="plan", visibility="hidden"
    )
    main = [page(name) for name in PAGES if name not in STUDY]
    return st.navigation({"": [*main, alias], "Study": list(map(page, STUDY))}, position="top")


def run(first: Callable[[], None], above: Callable[[str], None]) -> None:
    """Show the present page, and a plain message in place of any traceback.

    What `first` puts before the page takes no room. `above` is given the page's name in `PAGES`,
    and draws what stands over it.
    """
    st.set_page_config(layout="wide", initial_sidebar_state=330)
    current = _navigation()
    st.set_page_config(page_title=f"{current.title} · StopLoc")
    with st.container(key="unseen"):
        st.markdown(_STYLE, unsafe_allow_html=True)
        first()
    try:
        above(current.url_path or "plan")  # the first page lives at the root
        current.run()
    except Exception:
        logging.getLogger("stoploc").exception("The %s page failed", current.title)
        st.error(
            "StopLoc ran into a fault of its own. Your data is kept: try another setting or page. "
            "The details are in the terminal that StopLoc was started from.",
            icon=":material/error:",
        )


def enter() -> None:
    """Begin a page. On a server just started, a cold link runs the page without app.py."""
    if "routed" not in st.session_state:
        _navigation()  # switches Streamlit from discovering pages/ to running app.py
        st.rerun()
