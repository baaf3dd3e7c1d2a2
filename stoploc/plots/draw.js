// Drawing tools. The browser owns the geometry of what is drawn, and the server its names.
function stoplocDraw(map, view, drawn) {
  const SNAP_PIXELS = 10;
  const LINE = { color: "#aa3377", weight: 4, opacity: 0.9 };
  const STREET = { color: "#66707a", weight: 3, opacity: 0.9, dashArray: "6 5" };
  const icon = (kind) => L.divIcon({ className: "stoploc-drawn-" + kind, iconSize: [15, 15] });
  const { draw, edit } = L.drawLocal;
  const titles = new Map();
  let restored = false;

  Object.assign(draw.toolbar.buttons, { polyline: "Draw line", marker: "Add stop", circlemarker: "Add demand" });
  Object.assign(edit.toolbar.buttons, { edit: "Move", remove: "Delete" });
  draw.toolbar.actions.text = "Done";
  draw.handlers.marker.tooltip.start = "Click on a line to add an existing stop.";
  draw.handlers.circlemarker.tooltip.start = "Click where people live or work.";
  edit.handlers.edit.tooltip = { text: "Drag what you drew, then click Save.", subtext: "" };
  edit.handlers.remove.tooltip.text = "Click what you drew to delete it, then click Save.";
  L.Edit.PolyVerticesEdit.mergeOptions(stoplocHandles());
  // Both kinds of point are markers, so that both can be dragged alike.
  L.Draw.CircleMarker.include({
    _createMarker: (at) => L.marker(at, { icon: icon("demand") }),
    _fireCreatedEvent() {
      L.Draw.Feature.prototype._fireCreatedEvent.call(this, this._createMarker(this._marker.getLatLng()));
    },
  });

  drawn.addTo(map).bindTooltip((layer) => {
    const box = document.createElement("div");
    box.textContent = titles.get(layer.feature.properties.id) || "Just drawn";
    return box;
  }, { sticky: true });
  const { _toolbars: toolbars } = new L.Control.Draw({
    draw: {
      polyline: { shapeOptions: LINE, ...stoplocHandles() },
      marker: { icon: icon("stop"), repeatMode: true },
      circlemarker: { repeatMode: true },
      polygon: false,
      rectangle: false,
      circle: false,
    },
    edit: { featureGroup: drawn },
  }).addTo(map);

  // A street is a line too, with a tool of its own.
  const street = new L.Draw.Polyline(map, { shapeOptions: STREET, ...stoplocHandles() });
  street.type = "street";
  const link = Object.assign(document.createElement("a"), { href: "#", title: "Draw street", textContent: "Draw street" });
  map.getContainer().querySelector(".leaflet-draw-toolbar").append(link);
  L.DomEvent.on(link, "click dblclick mousedown", L.DomEvent.stop).on(link, "click", () => {
    Object.values(toolbars).forEach((toolbar) => toolbar.disable());
    street.enable();
  });
  map.on("draw:drawstart draw:editstart draw:deletestart", ({ layerType }) => { if (layerType !== "street") street.disable(); });

  function add(layer, properties) {
    layer.feature = { type: "Feature", properties };
    drawn.addLayer(layer);
  }

  // How far from a line a click can be and still mean it, in metres at the present zoom.
  function reach() {
    const middle = map.getSize().divideBy(2);
    return map.distance(...[middle, middle.add([SNAP_PIXELS, 0])].map((at) => map.containerPointToLatLng(at)));
  }

  map.on("draw:created", ({ layer, layerType }) => {
    const kind = { polyline: "line", street: "street", marker: "stop", circlemarker: "demand" }[layerType];
    add(layer, { id: Date.now().toString(36) + Math.random().toString(36).slice(2, 6), kind, reach: reach() });
  });
  map.on("draw:edited", ({ layers }) => layers.eachLayer((layer) => { layer.feature.properties.reach = reach(); }));

  view.onShow = ({ drawings }) => {
    for (const { at, title, ...properties } of drawings) {
      titles.set(properties.id, title);
      // Only once: later, the server's list may lag behind a quick hand.
      if (restored) continue;
      const style = { line: LINE, street: STREET }[properties.kind];
      add(style ? L.polyline(at, style) : L.marker(at[0], { icon: icon(properties.kind) }), properties);
    }
    restored = true;
  };
}
