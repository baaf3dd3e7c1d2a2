"""Folium maps and Plotly charts. Nothing here needs Streamlit."""
