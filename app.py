"""The dashboard's entry: streamlit run app.py"""

from stoploc.ui import frame, keeping_view, session, waiting, warm_up


def above_page(page: str) -> None:
    """Show what stands above every page: the state of the kept work, and of a running search."""
    keeping_view.before_page()
    waiting.before_page(page)


try:
    frame.run(session.keep_for_reload, above_page)
finally:  # after the first answer, even if its page ends early
    warm_up.compile_loops_in_background()
