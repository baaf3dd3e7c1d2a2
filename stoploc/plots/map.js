// Paints a scene (see scene.py) on one canvas. Names only ever become text nodes.
function stoplocMap(map) {
  const TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
  const CREDIT = '&copy; <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a>';
  const BACKGROUND = "Background (online)";
  const MOST_LABELS = 70;
  const CORNERS = {
    square: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
    diamond: [[0, -1.3], [1.3, 0], [0, 1.3], [-1.3, 0]],
    triangle: [[0, -1.3], [1.2, 0.9], [-1.2, 0.9]],
    polygon: [[-1.4, -1], [1.2, -1.3], [1.4, 1.2], [-1.1, 1.1]],
  };

  map.createPane("scene").style.zIndex = 350;
  const labelPane = map.createPane("labels");
  labelPane.style.zIndex = 360;
  labelPane.classList.add("leaflet-zoom-hide");
  const renderer = L.canvas({ pane: "scene", tolerance: 3 });
  const tiles = L.tileLayer(TILES, { maxZoom: 19, attribution: CREDIT });
  const painted = L.featureGroup().addTo(map);
  const legend = L.DomUtil.create("div", "stoploc-legend");
  const hidden = new Set(recall("hidden") || []);
  const ruler = document.createElement("canvas").getContext("2d");
  const sketches = L.layerGroup().addTo(map); // stand in for what the next scene will show
  let scene = null;
  let version = null;
  let fitted = false; // the view is still the one that shows all the data

  legend.ariaLabel = "Legend";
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

  function trace(context, shape, x, y, size) {
    context.beginPath();
    if (shape === "line") {
      context.moveTo(x - size, y);
      context.lineTo(x + size, y);
    } else if (shape === "cross") {
      for (const side of [-size, size]) {
        context.moveTo(x - size, y - side);
        context.lineTo(x + size, y + side);
      }
    } else if (CORNERS[shape]) {
      CORNERS[shape].forEach(([dx, dy]) => context.lineTo(x + dx * size, y + dy * size));
      context.closePath();
    } else {
      context.arc(x, y, size, 0, 2 * Math.PI);
    }
  }

  const Shape = L.CircleMarker.extend({
    _updatePath() {
      if (!renderer._drawing || this._empty()) return;
      trace(renderer._ctx, this.options.shape, this._point.x, this._point.y, this._radius);
      renderer._fillStroke(renderer._ctx, this);
    },
    _clickTolerance() { return this.options.weight + 4; },
  });

  function feature(layer, [at, size, title, detail]) {
    const options = { ...layer.style, renderer, title, detail, interactive: Boolean(title) };
    if (layer.shape === "line") return L.polyline(at, options);
    if (layer.shape === "polygon") return L.polygon(at, options);
    if (layer.shape === "area") return at.length > 1 ? L.polygon(at, options) : L.circle(at[0], { ...options, radius: size });
    return new Shape(at, { ...options, radius: size, shape: layer.shape });
  }

  painted.bindTooltip((layer) => {
    const box = document.createElement("div");
    text("strong", layer.options.title, box);
    text("div", layer.options.detail, box);
    return box;
  }, { sticky: true });

  function swatch(layer, parent) {
    const canvas = Object.assign(L.DomUtil.create("canvas", "", parent), { width: 36, height: 32 });
    canvas.style.width = "18px";
    const context = canvas.getContext("2d"), style = layer.style;
    context.scale(2, 2);
    trace(context, layer.shape, 9, 8, CORNERS[layer.shape] || layer.shape === "cross" ? 4.5 : 6.5);
    Object.assign(context, { fillStyle: style.fillColor, globalAlpha: style.fillOpacity });
    if (style.fillColor) context.fill();
    Object.assign(context, { strokeStyle: style.color, lineWidth: style.weight, globalAlpha: style.opacity ?? 1 });
    context.stroke();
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

  map.getContainer().addEventListener("mouseleave", () => painted.closeTooltip());

  function paint() {
    painted.closeTooltip();
    painted.clearLayers();
    for (const layer of scene.layers) {
      if (!hidden.has(layer.name)) layer.items.forEach((item) => painted.addLayer(feature(layer, item)));
    }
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
    const crowded = stops.length > 3 * MOST_LABELS && places.length > 0;
    const inView = [...(crowded ? [] : stops), ...places.slice(0, crowded || stops.length < 3 || places.length < 100 ? Infinity : 8)].slice(0, 5 * MOST_LABELS)
      .map(([at, name, strong]) => [map.latLngToLayerPoint(at), name, strong]);
    const taken = inView.filter(([, , strong]) => strong).map(([at]) => L.bounds(at.subtract([6, 6]), at.add([6, 6])));
    const frame = L.bounds([[0, legend.offsetHeight + 10], map.getSize()].map((at) => map.containerPointToLayerPoint(at)));
    const lines = painted.getLayers().filter((layer) => layer.options.title && !layer.options.role && layer._parts).flatMap((line) => line._parts);
    const track = lines.length > 500 ? [] : lines.flatMap((line) => line.slice(1).map((to, i) => [line[i], to]));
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

  return {
    painted,
    sketches,
    text,
    invalidate() { version = null; },
    show(next, nextVersion) {
      if (version === nextVersion) return;
      version = nextVersion;
      sketches.clearLayers();
      const before = scene, saved = recall("view");
      scene = next;
      legend.replaceChildren();
      [...scene.layers].reverse().forEach((layer) => entry(layer.name, layer));
      if (scene.tiles) entry(BACKGROUND);
      if (scene.hint) text("span", scene.hint, legend);
      if (before) map.attributionControl.removeAttribution(before.credit);
      map.attributionControl.addAttribution(scene.credit);
      if (before?.view !== scene.view) {
        painted.clearLayers();
        fitted = false;
        if (saved?.key === scene.view) map.setView(saved.center, saved.zoom, { animate: false });
        else fit();
      }
      paint();
      this.onShow?.(scene);
    },
  };
}
