"""The least that a page with a slider and a map can be: the baseline of `slider.py`."""

import folium
import streamlit as st
import streamlit.components.v1 as components
from streamlit_folium import st_folium

from stoploc.plots.maps import leaflet_folder

radius = st.sidebar.select_slider("Radius (m)", range(50, 3000, 50), 1500)
leaflet = f"../{components.declare_component('leaflet', path=leaflet_folder()).name}/leaflet"
empty = folium.Map(tiles=None)
empty.default_js, empty.default_css = [("js", f"{leaflet}.js")], [("css", f"{leaflet}.css")]
group = folium.FeatureGroup()
folium.Circle((0, 0), radius).add_to(group)
st_folium(empty, feature_group_to_add=group, key="map", height=580, returned_objects=[])
