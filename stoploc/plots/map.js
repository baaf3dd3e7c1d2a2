// Shows a scene (see scene.py): its legend, labels and tooltips, and the view.
// Names only ever become text nodes.
function stoplocMap(map) {
  const TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
  const CREDIT = '&copy; <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a>';
  const BACKGROUND = "Background (online)";
  const MOST_LABELS = 70;

  const painter = stoplocPainter(map);
  const labelPane = map.createPane("labels");
  labelPane.style.zIndex = 360;
  labelPane.classList.add("leaflet-zoom-hide");
  const tiles = L.tileLayer(TILES, { maxZoom: 19, attribution: CREDIT });
  const tooltip = L.tooltip({ offset: [10, 0] });
  const legend = L.DomUtil.create("div", "stoploc-legend");
  const hidden = new Set(recall("hidden") || []);
  const ruler = document.createElement("canvas").getContext("2d");
  const sketches = L.layerGroup().addTo(map); // stand in for what the next scene will show
  let scene = null;
  let version = null;
  let parts = new Map(); // of the last scene, by key: what is here is not fetched again
  let fitted = false; // the view is still the one that shows all the data

  // Leaflet takes the focus on a press. The page must not scroll then, or the click would miss.
  map.getContainer().focus = function () {
    HTMLElement.prototype.focus.call(this, { preventScroll: true });
  };
  legend.ariaLabel = "Legend";
  Object.assign(map.getContainer(), { role: "region", ariaLabel: "Map. The tables below list what it shows." });
  for (const meta of document.querySelectorAll("meta[name=viewport]")) meta.content = "width=device-width, initial-scale=1"; // Folium's forbids zooming
  L.DomEvent.disableClickPropagation(legend);
  Object.assign(L.control({ position: "topright" }), { onAdd: () => legend }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  map.setMaxZoom(19);

  // The view outlives the frame, so that it is the same on every page. Storage may be forbidden.
  function recall(name) {
    try { return JSON.parse(sessionStorage.getItem("stoploc-" + name)); } catch { return null; }
  }
  function remember(name, value) {
    try { sessionStorage.setItem("stoploc-" + name, JSON.stringify(value)); } catch { return; }
  }

  function text(tag, content, parent) {
    const node = L.DomUtil.create(tag, "", parent);
    node.textContent = content;
    return node;
  }

  map.on("mousemove", ({ layerPoint, latlng, originalEvent }) => {
    const busy = originalEvent.buttons || !originalEvent.target.matches("canvas, .leaflet-container");
    const found = busy ? null : painter.find(layerPoint);
    map.getContainer().style.cursor = found?.role ? "pointer" : "";
    if (!found) return tooltip.close();
    const box = document.createElement("div");
    text("strong", found.title, box);
    text("div", found.detail, box);
    tooltip.setLatLng(latlng).setContent(box).addTo(map);
  });
  map.on("mouseout popupopen zoomstart", () => tooltip.close());

  function swatch(layer, parent) {
    const canvas = Object.assign(L.DomUtil.create("canvas", "", parent), { width: 36, height: 32 });
    canvas.style.width = "18px";
    canvas.getContext("2d").scale(2, 2);
    painter.swatch(canvas.getContext("2d"), layer);
  }

  function entry(name, layer) {
    const row = L.DomUtil.create("label", "", legend);
    const box = Object.assign(L.DomUtil.create("input", "", row), { type: "checkbox" });
    box.checked = !hidden.has(name);
    box.onchange = () => {
      hidden[box.checked ? "delete" : "add"](name);
      remember("hidden", [...hidden]);
      paint();
    };
    if (layer) swatch(layer, row);
    text("span", name, row);
  }

  function paint() {
    tooltip.close();
    painter.paint(scene.layers.filter((layer) => !hidden.has(layer.name)));
    map[scene.tiles && !hidden.has(BACKGROUND) ? "addLayer" : "removeLayer"](tiles);
    label();
  }

  // Names in order of importance, each where it covers no other: the map must read without tiles.
  function label() {
    labelPane.replaceChildren();
    if (!scene) return;
    const bounds = map.getBounds();
    const [stops, places] = [true, false].map((kind) => scene.labels.filter(([at, , strong]) => strong === kind && bounds.contains(at)));
    // Among too many stops only the largest places are named, and among many places only a few.
    const crowded = stops.length > 3 * MOST_LABELS;
    const inView = [...(crowded ? stops.filter((_, i) => !places.length && i % Math.ceil(stops.length / 20) === 0) : stops), ...places.slice(0, crowded || stops.length < 3 || places.length < 100 ? Infinity : 8)].slice(0, 5 * MOST_LABELS)
      .map(([at, name, strong]) => [map.latLngToLayerPoint(at), name, strong]);
    const taken = inView.filter(([, , strong]) => strong).map(([at]) => L.bounds(at.subtract([6, 6]), at.add([6, 6])));
    const frame = L.bounds([[0, legend.offsetHeight + 10], map.getSize()].map((at) => map.containerPointToLayerPoint(at)));
    const track = painter.track();
    const named = new Map();
    for (const [at, name, strong] of inView) {
      const { x, y } = at;
      if (named.get(name)?.distanceTo(at) < 45) continue; // a stop and the place it is named after
      named.set(name, at);
      if (labelPane.childElementCount >= MOST_LABELS) break;
      ruler.font = (strong ? "600 " : "") + "11px system-ui, sans-serif";
      const width = ruler.measureText(name).width;
      const free = [[x + 12, y - 8], [x - width - 12, y - 8], [x + 6, y - 23], [x - width - 6, y + 8], [x + 6, y + 8], [x - width - 6, y - 23]]
        .map(([left, top]) => L.bounds([left, top], [left + width, top + 15]))
        .filter((tried) => frame.contains(tried) && !taken.some((other) => other.overlaps(tried)));
      const box = free.find((tried) => !track.some(([a, b]) => L.LineUtil.clipSegment(a, b, tried))) || free[0];
      if (!box) continue;
      taken.push(box);
      const node = text("div", name, labelPane);
      node.className = "stoploc-label" + (strong ? " strong" : "");
      L.DomUtil.setPosition(node, box.min);
    }
  }

  function fit() {
    fitted = true;
    const options = { animate: false, maxZoom: 16, paddingBottomRight: [30, 24] };
    map.fitBounds(scene.bounds, { ...options, paddingTopLeft: [30, legend.offsetHeight + 24] });
  }

  for (const gesture of ["pointerdown", "wheel", "keydown"]) {
    map.getContainer().addEventListener(gesture, () => { fitted = false; }, true);
  }
  new ResizeObserver(() => {
    map.invalidateSize({ animate: false });
    if (fitted) fit();
    label();
  }).observe(map.getContainer());
  new ResizeObserver(() => { if (fitted) fit(); }).observe(legend);
  map.on("moveend", () => {
    label();
    if (scene) remember("view", fitted ? null : { key: scene.view, center: map.getCenter(), zoom: map.getZoom() });
  });

  // A scene with each {part: key} replaced by its content (see parts.py).
  function filled(value) {
    if (value === null || typeof value !== "object") return value;
    if (Array.isArray(value)) return value.map(filled);
    if (value.part) return parts.get(value.part);
    return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, filled(member)]));
  }

  async function fetched(address) {
    for (let tries = 3; ; tries--) {
      try {
        return await (await fetch(address)).json();
      } catch (error) {
        if (tries === 1) throw error;
        await new Promise((done) => setTimeout(done, 500));
      }
    }
  }

  return {
    find: (point) => painter.find(point, true),
    sketches,
    text,
    async show(message, nextVersion) {
      sketches.clearLayers();
      if (version === nextVersion) return;
      version = nextVersion;
      const wanted = new Map(Object.entries(message.parts)), missing = [];
      for (const [key, address] of Object.entries(message.addresses)) {
        if (parts.has(key)) wanted.set(key, parts.get(key));
        else missing.push(fetched(address).then((content) => wanted.set(key, content)));
      }
      const failed = missing.length && (await Promise.allSettled(missing)).some((request) => request.reason);
      if (version !== nextVersion) return;
      if (failed) {
        version = null;
        return legend.replaceChildren("The map's data did not arrive. Reload the page.");
      }
      parts = wanted;
      const next = filled(message.scene);
      const before = scene, saved = recall("view");
      const labels = next.labels.flatMap((group) => {
        const [packed, names, strong] = group, at = group.prepared || painter.unpack(packed, Int32Array);
        return (group.prepared ||= names.map((name, i) => [L.latLng(at[2 * i] / 1e6, at[2 * i + 1] / 1e6), name, strong]));
      });
      scene = { ...next, labels, layers: next.layers.map(painter.prepare) };
      legend.replaceChildren();
      new Map([...scene.layers].reverse().map((layer) => [layer.name, layer])).forEach((layer, name) => entry(name, layer));
      if (scene.tiles) entry(BACKGROUND);
      if (scene.hint) text("span", scene.hint, legend);
      if (before) map.attributionControl.removeAttribution(before.credit);
      map.attributionControl.addAttribution(scene.credit);
      if (before?.view !== scene.view) {
        painter.paint([]);
        fitted = false;
        if (saved?.key === scene.view) map.setView(saved.center, saved.zoom, { animate: false });
        else fit();
      } else if (before.focus !== scene.focus && (fitted || !map.getBounds().intersects(scene.bounds))) {
        painter.paint([]);
        fit();
      }
      paint();
      this.onShow?.(scene);
      map.fire("scene");
    },
  };
}
