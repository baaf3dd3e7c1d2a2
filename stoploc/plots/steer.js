// Steering a plan on the map. Each gesture goes to `send` as an event; the server answers with a scene.
function stoplocSteer(map, view, send) {
  const AREA = { color: "#aa3377", weight: 2, fillOpacity: 0.15 };
  const HINTS = {
    add: "Click where the stop should be. It snaps to the track.",
    move: "Click where the stop should go.",
    build_on: "Click the line on which new stops should go. A second click takes it off again.",
  };
  const TOOLS = { add: "Add stop", forbid: "Forbid area", build_on: "Build on line", build_in: "Build in area" };
  const DRAWN = ["forbid", "build_in"]; // the tools that take a polygon
  // For what is clicked, in each mode of the scene: the buttons of its popup.
  const ACTIONS = {
    plan: {
      new: { pin: "Pin", move: "Move", remove: "Remove" },
      pinned: { unpin: "Unpin", move: "Move", remove: "Remove" },
      area: { allow: "Remove this area" },
    },
    list: {
      existing: { list: "Close this stop" },
      kept: { list: "Close this stop" },
      protected: { list: "Close this stop" },
      released: { list: "Close this stop" },
      closed: { unlist: "Take off my list" },
    },
    thin: {
      existing: { pin: "Always keep" },
      closed: { pin: "Keep this stop" },
      kept: { unpin: "May close" },
      protected: { release: "Release: it may close" },
      released: { protect: "Protect again" },
      area: { allow: "Remove this area" },
    },
  };
  // On a feed, today's stops can be kept while new ones are planned.
  ACTIONS.routes = { ...ACTIONS.thin, ...ACTIONS.plan };
  const marks = L.layerGroup().addTo(map);
  const tools = L.DomUtil.create("div", "leaflet-bar stoploc-tools");
  const hint = L.DomUtil.create("div", "stoploc-hint", map.getContainer());
  const polygon = new L.Draw.Polygon(map, { shapeOptions: AREA, ...stoplocHandles() });
  const events = [];
  let mode = "", tool = null, asked = null, dragged = null, busyUntil = 0;

  // The last few are sent each time, since the server may skip a message.
  function emit(action, details) {
    const id = Date.now().toString(36) + Math.random().toString(36).slice(2, 6);
    events.push({ id, action, ...details });
    send(events.slice(-10));
    return id;
  }
  const place = ({ lat, lng }) => [lng, lat];

  function use(next) {
    tool = next;
    polygon[DRAWN.includes(tool?.action) ? "enable" : "disable"]();
    hint.textContent = HINTS[tool?.action] || "";
    map.getContainer().classList.toggle("stoploc-aiming", Boolean(tool));
    for (const link of tools.children) link.classList.toggle("active", link.dataset.action === tool?.action);
    map.closePopup();
  }

  for (const [action, title] of Object.entries(TOOLS)) {
    const link = Object.assign(view.text("a", title, tools), { href: "#", title, role: "button" });
    link.dataset.action = action;
    L.DomEvent.on(link, "click", (event) => {
      L.DomEvent.stop(event);
      use(tool?.action === action ? null : { action });
    });
  }
  L.DomEvent.disableClickPropagation(tools);
  Object.assign(L.control({ position: "topleft" }), { onAdd: () => tools }).addTo(map);
  document.addEventListener("keydown", ({ key }) => { if (key === "Escape") use(null); });

  map.on("draw:created", ({ layer }) => {
    emit(tool.action, { corners: layer.getLatLngs()[0].map(place) });
    layer.addTo(view.sketches);
    busyUntil = Date.now() + 300;
    use(null);
  });
  map.on("click", ({ latlng, layerPoint }) => {
    if (!HINTS[tool?.action]) return explain(view.find(layerPoint), latlng);
    emit(tool.action, { at: tool.at, to: place(latlng) });
    use(null);
  });

  function explain(found, clicked) {
    if (tool || !found || Date.now() < busyUntil) return;
    const { role, title, detail } = found, at = found.at || clicked, box = L.DomUtil.create("div", "stoploc-why");
    view.text("strong", title, box);
    const body = view.text("div", detail, box);
    for (const [action, label] of Object.entries(ACTIONS[mode]?.[role] || {})) {
      view.text("button", label, box).onclick = (event) => {
        L.DomEvent.stop(event);
        if (action !== "move") emit(action, { role, at: place(at) });
        use(action === "move" ? { action, at: place(at) } : null);
      };
    }
    const popup = L.popup({ minWidth: 230, maxWidth: 300, autoPanPaddingTopLeft: [120, 60] });
    popup.setLatLng(at).setContent(box).openOn(map);
    if (role !== "area") asked = { id: emit("why", { role, at: place(at) }), body, popup };
  }
  map.on("popupclose", () => marks.clearLayers());

  // Before Leaflet sees the press, or it would drag the map.
  map.getContainer().addEventListener("mousedown", (event) => {
    const found = !tool && event.target.matches("canvas") && view.find(map.mouseEventToLayerPoint(event));
    if (!found || !ACTIONS[mode]?.[found.role]?.move) return;
    dragged = { at: found.at, start: map.mouseEventToContainerPoint(event), ghost: null };
    map.dragging.disable();
  }, true);
  map.on("mousemove", ({ latlng, containerPoint }) => {
    if (!dragged || (!dragged.ghost && containerPoint.distanceTo(dragged.start) <= 4)) return;
    dragged.ghost ||= L.circleMarker(latlng, { ...AREA, radius: 7, interactive: false }).addTo(view.sketches);
    dragged.ghost.setLatLng(latlng);
  });
  document.addEventListener("mouseup", (event) => {
    if (dragged?.ghost) {
      emit("move", { at: place(dragged.at), to: place(map.mouseEventToLatLng(event)) });
      busyUntil = Date.now() + 300;
    }
    dragged = null;
    map.dragging.enable();
  });

  view.onShow = (scene) => {
    mode = scene.steering;
    tools.style.display = ACTIONS[mode]?.new ? "" : "none";
    map.closePopup();
  };
  view.answer = ({ id, lines, dependent, slide }) => {
    if (asked?.id !== id || !asked.popup.isOpen()) return;
    asked.body.replaceChildren();
    for (const [topic, answer] of lines) view.text("b", answer, view.text("div", topic + ": ", asked.body));
    if (lines.length > 4) asked.popup.options.maxWidth = Math.min(480, map.getSize().x - 180); // or it outgrows the map
    asked.popup.update();
    const style = { color: "#aa3377", interactive: false };
    L.polyline(slide, { ...style, weight: 7, opacity: 0.45 }).addTo(marks);
    dependent.forEach((at) => L.circleMarker(at, { ...style, radius: 9, weight: 2, fill: false }).addTo(marks));
  };
}
