"""The dashboard's entry: streamlit run app.py"""

from stoploc.ui import frame, session, waiting

frame.run(session.keep_for_reload, waiting.before_page)
