"""The dashboard's entry: streamlit run app.py"""

from stoploc.ui import frame, session

frame.run(session.keep_for_reload)
