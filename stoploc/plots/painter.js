// Paints a scene's layers (see scene.py) on one canvas, and finds what is under the pointer.
// A country is 50,000 shapes: they stay in typed arrays, and never become Leaflet objects.
function stoplocPainter(map) {
  const CORNERS = {
    square: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
    diamond: [[0, -1.3], [1.3, 0], [0, 1.3], [-1.3, 0]],
    triangle: [[0, -1.3], [1.2, 0.9], [-1.2, 0.9]],
    polygon: [[-1.4, -1], [1.2, -1.3], [1.4, 1.2], [-1.1, 1.1]],
  };
  const CROWD = 400; // with more markers of a kind in view, they shrink and are thinned
  const ARROWS = 90, ASIDE = 2.5; // px from one arrow to the next, and from a street to a route on it
  const EQUATOR = 40075016.7;
  const FORMATS = {
    amount: (v) => (Math.abs(v) >= 100 ? whole(v) : String(Number(v.toPrecision(3)))),
    distance: (v) => (v < 10000 ? whole(v) + " m" : (v / 1000).toFixed(1) + " km"),
  };
  const whole = (v) => Math.round(v).toLocaleString("en-US");
  map.createPane("scene").style.zIndex = 350;
  const renderer = L.canvas({ pane: "scene", padding: 0.15 });
  const scratch = document.createElement("canvas");
  let layers = [];

  function unpack(text, Kind) {
    const letters = atob(text), bytes = new Uint8Array(letters.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
    return new Kind(bytes.buffer);
  }

  // Places become fractions of the world's Mercator square, once for all scenes that have them.
  function prepareItems(items) {
    const at = unpack(items.at, Int32Array), count = at.length / 2;
    const x = new Float64Array(count), y = new Float64Array(count);
    for (let i = 0; i < count; i++) {
      x[i] = at[2 * i + 1] / 360e6 + 0.5;
      y[i] = 0.5 - Math.atanh(Math.sin((at[2 * i] / 180e6) * Math.PI)) / (2 * Math.PI);
    }
    const [ends, numbers] = [items.ends, items.numbers].map((text) => text && unpack(text, Int32Array));
    const sizes = items.sizes && unpack(items.sizes, Float32Array);
    return { at, x, y, ends, numbers, sizes, titles: items.titles, count: ends ? ends.length : count };
  }

  function prepare(layer) {
    const items = (layer.items.prepared ||= prepareItems(layer.items));
    const sizes = layer.sizes ? unpack(layer.sizes, Float32Array) : items.sizes;
    return { ...layer, ...items, sizes, pick: layer.pick && unpack(layer.pick, Uint8Array) };
  }

  const leftOut = (layer, i) => layer.pick && !(layer.pick[i >> 3] & (128 >> (i & 7)));

  function trace(context, shape, x, y, size) {
    if (shape === "line" || shape === "cross") {
      for (const side of shape === "line" ? [0] : [-size, size]) {
        context.moveTo(x - size, y - side);
        context.lineTo(x + size, y + side);
      }
    } else if (shape === "plus") {
      for (const [across, up] of [[1.3 * size, 0], [0, 1.3 * size]]) {
        context.moveTo(x - across, y - up);
        context.lineTo(x + across, y + up);
      }
    } else if (CORNERS[shape]) {
      const corners = CORNERS[shape], last = corners[corners.length - 1];
      context.moveTo(x + last[0] * size, y + last[1] * size);
      for (const corner of corners) context.lineTo(x + corner[0] * size, y + corner[1] * size);
    } else {
      context.moveTo(x + size, y);
      context.arc(x, y, size, 0, 2 * Math.PI);
    }
  }

  function finish(context, style, weight = style.weight) {
    if (style.fillColor && style.fillOpacity) {
      Object.assign(context, { fillStyle: style.fillColor, globalAlpha: style.fillOpacity });
      context.fill("evenodd");
    }
    if (weight) {
      Object.assign(context, { strokeStyle: style.color, lineWidth: weight, globalAlpha: style.opacity ?? 1, lineJoin: "round" });
      context.setLineDash(style.dashes || []);
      context.stroke();
    }
    context.beginPath();
  }

  // From the world's square to the layer's pixels, and the box that is painted.
  function frame() {
    const scale = 256 * 2 ** map.getZoom(), { x, y } = map.getPixelOrigin(), { min, max } = renderer._bounds;
    return { scale, x, y, left: min.x, top: min.y, right: max.x, bottom: max.y };
  }

  function inView(layer, f, margin) {
    const found = [];
    for (let i = 0; i < layer.count; i++) {
      if (leftOut(layer, i)) continue;
      const last = layer.ends ? layer.ends[i] - 1 : i, x = layer.x[last] * f.scale - f.x, y = layer.y[last] * f.scale - f.y;
      if (x > f.left - margin && x < f.right + margin && y > f.top - margin && y < f.bottom + margin) found.push(i);
    }
    return found;
  }

  function markers(context, layer, f) {
    const shown = inView(layer, f, 20), crowded = shown.length > CROWD;
    const shrink = crowded ? Math.max(0.35, Math.sqrt(CROWD / shown.length)) : 1;
    const width = f.right - f.left + 40, taken = crowded && new Uint8Array(((width >> 2) + 1) * (((f.bottom - f.top + 40) >> 2) + 1));
    layer.shrink = shrink;
    for (const i of shown) {
      const x = layer.x[i] * f.scale - f.x, y = layer.y[i] * f.scale - f.y;
      const size = Math.max(layer.sizes[i % layer.sizes.length] * shrink, 1.2);
      // One marker for every four pixels each way is all that an eye can tell apart.
      if (crowded && taken[((y - f.top + 20) >> 2) * ((width >> 2) + 1) + ((x - f.left + 20) >> 2)]++) continue;
      if (size < 1.9 && layer.shape === "dot") {
        Object.assign(context, { fillStyle: layer.style.fillColor, globalAlpha: layer.style.fillOpacity || 0.3 });
        context.fillRect(x - size * 0.8, y - size * 0.8, size * 1.6, size * 1.6);
        continue;
      }
      trace(context, layer.shape, x, y, size);
      finish(context, layer.style, layer.style.weight * shrink);
    }
  }

  function path(context, layer, i, f) {
    const first = i ? layer.ends[i - 1] : 0;
    let px = layer.x[first] * f.scale - f.x, py = layer.y[first] * f.scale - f.y, pen = false;
    for (let v = first + 1; v < layer.ends[i]; v++) {
      const x = layer.x[v] * f.scale - f.x, y = layer.y[v] * f.scale - f.y;
      if (Math.abs(x - px) + Math.abs(y - py) < 1.5 && v < layer.ends[i] - 1) continue;
      const away = layer.shape === "line" && (Math.max(x, px) < f.left || Math.min(x, px) > f.right || Math.max(y, py) < f.top || Math.min(y, py) > f.bottom);
      if (!away && !pen) context.moveTo(px, py);
      if (!away) context.lineTo(x, y);
      [px, py, pen] = [x, y, !away];
    }
    if (layer.shape !== "line") context.closePath();
    return pen;
  }

  function lines(context, layer, f) {
    const crowded = layer.count > CROWD && inView(layer, f, 0).length > CROWD;
    const weight = crowded ? Math.min(layer.style.weight, 1) : layer.style.weight;
    for (let i = 0; i < layer.count; i++) {
      path(context, layer, i, f);
      if (layer.shape === "line" && i % 50 === 49) finish(context, layer.style, weight);
    }
    finish(context, layer.style, weight);
  }

  // A route's way lies a little to its own right, so that both directions of one street show.
  function directed(context, layer, f) {
    const heads = [];
    for (let i = 0; i < layer.count; i++) {
      const first = i ? layer.ends[i - 1] : 0;
      const all = Array.from({ length: layer.ends[i] - first }, (_, v) => L.point(layer.x[first + v] * f.scale - f.x, layer.y[first + v] * f.scale - f.y));
      const points = L.LineUtil.simplify(all, 1);
      let next = ARROWS / 2;
      points.slice(1).forEach((end, v) => {
        const start = points[v], length = start.distanceTo(end), dx = (end.x - start.x) / length, dy = (end.y - start.y) / length;
        if (!length) return;
        const at = (along) => [start.x + dx * along - dy * ASIDE, start.y + dy * along + dx * ASIDE];
        context[v ? "lineTo" : "moveTo"](...at(0));
        context.lineTo(...at(length));
        for (; next < length; next += ARROWS) {
          const [x, y] = at(next), seen = x > f.left && x < f.right && y > f.top && y < f.bottom;
          if (seen && !heads.some((head) => Math.hypot(head.x - x, head.y - y) < ARROWS / 2)) heads.push({ x, y, dx, dy });
        }
        next -= length;
      });
    }
    finish(context, layer.style);
    // The arrows stand beside the line, where no stop hides them.
    for (const { x, y, dx, dy } of heads) arrow(context, x - dy * 11, y + dx * 11, dx, dy);
    finish(context, layer.style, 2);
  }

  function arrow(context, x, y, dx, dy) {
    context.moveTo(x - 8 * dx, y - 8 * dy);
    context.lineTo(x + 7 * dx, y + 7 * dy);
    context.moveTo(x + 2 * dx - 4 * dy, y + 2 * dy + 4 * dx);
    context.lineTo(x + 7 * dx, y + 7 * dy);
    context.lineTo(x + 2 * dx + 4 * dy, y + 2 * dy - 4 * dx);
  }

  // Catchments are filled as their union, or a city's would darken the map.
  function areas(context, layer, f) {
    const perMetre = (i) => f.scale / (EQUATOR * Math.cos((layer.at[2 * layer.ends[i] - 2] / 180e6) * Math.PI));
    const largest = layer.sizes.reduce((a, b) => Math.max(a, b)) * perMetre(0);
    if (largest < 3 || f.right <= f.left || f.bottom <= f.top) return;
    const shown = inView(layer, f, 4 * largest), outline = (target, i) => {
      const last = layer.ends[i] - 1, size = layer.sizes[i % layer.sizes.length] * perMetre(i);
      if (last > (i ? layer.ends[i - 1] : 0)) path(target, layer, i, f);
      else trace(target, "dot", layer.x[last] * f.scale - f.x, layer.y[last] * f.scale - f.y, size);
    };
    Object.assign(scratch, { width: f.right - f.left, height: f.bottom - f.top });
    const union = scratch.getContext("2d");
    union.translate(-f.left, -f.top);
    for (const i of shown) {
      outline(union, i);
      finish(union, { fillColor: layer.style.fillColor, fillOpacity: 1 });
    }
    context.globalAlpha = layer.style.fillOpacity;
    context.drawImage(scratch, f.left, f.top);
    for (const i of shown.length > 80 ? [] : shown) outline(context, i);
    finish(context, { ...layer.style, fillOpacity: 0 });
  }

  const picture = new (L.Path.extend({
    _project() {},
    _update() {},
    _containsPoint: () => false,
    _updatePath() {
      if (!renderer._drawing) return;
      const context = renderer._ctx, f = frame();
      context.beginPath();
      for (const layer of layers) (layer.shape === "area" ? areas : layer.style.arrows ? directed : layer.ends ? lines : markers)(context, layer, f);
    },
  }))();
  L.setOptions(picture, { renderer, interactive: false });

  function hit(layer, point, f) {
    const place = (v) => ({ x: layer.x[v] * f.scale - f.x, y: layer.y[v] * f.scale - f.y });
    let best = -1, least = Infinity, inside = false;
    for (let i = 0; i < layer.count; i++) {
      if (leftOut(layer, i)) continue;
      if (!layer.ends) {
        const away = Math.hypot(layer.x[i] * f.scale - f.x - point.x, layer.y[i] * f.scale - f.y - point.y);
        if (away < least && away < layer.sizes[i % layer.sizes.length] * layer.shrink + 4) [best, least] = [i, away];
        continue;
      }
      for (let v = (i ? layer.ends[i - 1] : 0) + 1; v < layer.ends[i]; v++) {
        const a = place(v - 1), b = place(v);
        if (layer.shape === "line" && L.LineUtil.pointToSegmentDistance(point, a, b) < 4) return i;
        if (a.y > point.y !== b.y > point.y && point.x < a.x + ((point.y - a.y) / (b.y - a.y)) * (b.x - a.x)) inside = !inside;
      }
    }
    return inside && layer.shape === "polygon" ? 0 : best;
  }

  function describe(layer, i) {
    let last;
    const parts = layer.details.map(([words, format, column], part) => {
      if (!column) return words;
      const value = ((layer.columns ||= [])[part] ||= unpack(column, Float32Array))[i];
      const shown = Number.isFinite(value) && !(format === "earlier" && value === last);
      last = value;
      return shown ? words.replace("{}", (FORMATS[format] || FORMATS.distance)(value)) : "";
    });
    const title = layer.titles[i] || layer.title + (layer.numbers ? " " + layer.numbers[i] : "");
    const at = layer.ends ? null : L.latLng(layer.at[2 * i] / 1e6, layer.at[2 * i + 1] / 1e6);
    return { title, detail: parts.join(""), role: layer.style.role, at };
  }

  return {
    prepare,
    unpack,
    swatch(context, layer) {
      if (layer.style.arrows) arrow(context, 9, 8, 1, 0);
      else trace(context, layer.shape, 9, 8, CORNERS[layer.shape] || ["cross", "plus"].includes(layer.shape) ? 4.5 : 6.5);
      finish(context, layer.style);
    },
    paint(prepared) {
      layers = prepared;
      if (map.hasLayer(picture)) picture.redraw();
      else picture.addTo(map);
    },
    // The topmost thing with a title at a point of the layer. With `roles`, only one with a role.
    find(point, roles) {
      if (!renderer._bounds) return null;
      for (const layer of [...layers].reverse()) {
        const i = layer.title && (layer.style.role || !roles) ? hit(layer, point, frame()) : -1;
        if (i >= 0) return describe(layer, i);
      }
      return null;
    },
    // The pieces of track, where they are few enough for labels to dodge.
    track() {
      const layer = layers.find((drawn) => drawn.shape === "line" && drawn.title);
      if (!layer || layer.x.length > 3000 || !renderer._bounds) return [];
      const f = frame(), place = (v) => L.point(layer.x[v] * f.scale - f.x, layer.y[v] * f.scale - f.y), starts = new Set(layer.ends);
      return [...layer.x.keys()].filter((v) => v && !starts.has(v)).map((v) => [place(v - 1), place(v)]);
    },
  };
}
