"""The dashboard's entry: streamlit run app.py"""

from stoploc.ui import frame

frame.run()
