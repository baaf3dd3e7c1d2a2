"""The dashboard's entry: streamlit run app.py"""

from stoploc.ui import frame, keeping_view, session, waiting


def above_page(title: str) -> None:
    keeping_view.before_page()
    waiting.before_page(title)


frame.run(session.keep_for_reload, above_page)
