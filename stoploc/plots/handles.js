// Options for Leaflet.draw's lines and polygons: small handles, and no stray vertices.
function stoplocHandles() {
  // Without this, Chromium's pointer events add a vertex whenever the map is dragged.
  L.Draw.Polyline.prototype._onTouch = L.Util.falseFn;
  const icon = L.divIcon({ className: "leaflet-div-icon leaflet-editing-icon", iconSize: [11, 11] });
  return { icon, touchIcon: icon };
}
