// Draws a route's strip diagram (see strip.py), and lists the same stops in a table.
// A click on a stop, or its button in the table, goes to the server as a "steer" event.
// Names only ever become text nodes.
const LEFT = 74, RIGHT = 76, LANE = 12; // px
const BARS = 22, LOAD = 44; // px of the tallest bar each way, and of the highest load
const APART = 15; // px between stops that are named
const CROSS = "M-5-5L5 5M-5 5L5-5", SQUARE = "M-4-4h8v8h-8z", DIAMOND = "M0-7L7 0L0 7L-7 0z", SHIELD = "M-4.5-5h9v5q0 4-4.5 6q-4.5-2-4.5-6z";
const SHAPES = { stays: SQUARE, fixed: "M0-6L5.5 4.5h-11z", protected: SHIELD, kept: SQUARE, closes: CROSS, skipped: "M-6 0H6M0-6V6", new: DIAMOND, pinned: DIAMOND };
const GONE = ["closes", "skipped"], QUIET = ["stays", "fixed", "protected"];
const shown = { wide: false, table: false }; // outlasts a new plan

function add(parent, tag, attributes = {}, text = "") {
  const drawn = tag === "svg" || parent instanceof SVGElement;
  const node = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

const whole = (metres) => (metres === null ? "" : metres.toLocaleString("en-US"));
const short = (name, most) => (name.length > most ? name.slice(0, most - 1) + "…" : name);
const mark = (parent, kind) => add(parent, "path", { d: SHAPES[kind], class: "mark " + kind });

function gapWords({ today, then }) {
  const parts = today === then ? [whole(then) + " m"] : [today !== null && whole(today) + " m today", then !== null && whole(then) + " m then"];
  return today === null && then === null ? "" : "From the stop before: " + parts.filter(Boolean).join(", ");
}

function showTip(root, data, stop, target) {
  const tip = root.querySelector(".tip");
  tip.replaceChildren();
  add(tip, "strong", {}, `${stop.order}. ${stop.name} [${stop.id}]`);
  add(tip, "div", {}, stop.kind === "protected" ? stop.reason : data.kinds[stop.kind] + (stop.reason && ": " + stop.reason));
  if (stop.riders) add(tip, "div", {}, `A day${data.estimated}: ${whole(stop.riders[0])} board, ${whole(stop.riders[1])} alight, then ${whole(stop.riders[2])} on board`);
  add(tip, "div", {}, gapWords(stop));
  if (stop.others.length) add(tip, "div", {}, "Other routes: " + stop.others.join(", "));
  if (stop.click) add(tip, "em", {}, "Click: " + stop.button);
  tip.hidden = false;
  const [at, box] = [target, root].map((node) => node.getBoundingClientRect());
  tip.style.left = Math.max(0, Math.min(at.left - box.left - tip.offsetWidth / 2, box.width - tip.offsetWidth)) + "px";
  tip.style.top = at.top - box.top - tip.offsetHeight - 8 + "px";
}

// Of "Main St @ 5th Ave" on a route along Main St, the cross street.
function telling(stop, stops) {
  const parts = (call) => (call?.name || "").split(/ (?:@|&|at|opp|\/|-) /i), [street, ...rest] = parts(stop), at = stops.indexOf(stop);
  return rest.length && [stops[at - 1], stops[at + 1]].some((call) => parts(call)[0] === street) ? rest.join(" ") : stop.name || stop.id;
}

// Ends and changes are named first, and then whatever has room.
function drawNames(svg, stops, x, y, letters) {
  const rank = (stop) => (stop === stops[0] || stop === stops.at(-1) ? 0 : QUIET.includes(stop.kind) ? 2 : 1);
  const taken = [];
  for (const stop of [...stops].sort((a, b) => rank(a) - rank(b))) {
    if (taken.some((other) => Math.abs(other - x(stop)) < APART)) continue;
    taken.push(x(stop));
    const place = `translate(${x(stop) + 2} ${y}) rotate(-38)`;
    add(svg, "text", { transform: place, class: "name" + (rank(stop) < 2 ? " strong" : "") }, short(telling(stop, stops), letters));
  }
}

// The gaps that the plan leaves. One that it changes has a bracket.
function drawGaps(svg, stops, x, y) {
  add(svg, "text", { x: LEFT - 16, y: y + 4, class: "lane" }, "Gap (m)");
  const made = stops.filter((stop) => !GONE.includes(stop.kind));
  made.slice(1).forEach((stop, i) => {
    const metres = stop.then ?? Math.round(stop.metres - made[i].metres), words = whole(metres);
    const [from, to] = [x(made[i]), x(stop)].sort((a, b) => a - b), changed = stop.then !== stop.today;
    if (changed) add(svg, "path", { d: `M${from + 1} ${y - 10}v4H${to - 1}v-4`, class: "bracket" });
    if (to - from > 5.6 * words.length + 2) add(svg, "text", { x: (from + to) / 2, y: y + 4, class: "gap" + (changed ? " strong" : "") }, words);
  });
}

const most = (data, ...parts) => Math.max(0, ...data.directions.flatMap((direction) => direction.stops.flatMap((stop) => parts.map((part) => stop.riders?.[part] ?? 0))));

// Today's riders, to one scale for both directions: boardings up, alightings down, and the load below.
function drawRiders(svg, data, stops, x, top) {
  const inner = { directions: data.directions.map((direction) => ({ stops: direction.stops.slice(1, -1) })) }; // a terminus would dwarf them
  const [tallest, highest] = [most(inner, 0, 1) || most(data, 0, 1), most(data, 2)], axis = top + BARS, floor = axis + BARS + 4 + LOAD;
  const scale = (words, value, y) => {
    add(svg, "text", { x: LEFT - 16, y, class: "lane" }, words);
    add(svg, "text", { x: Math.max(...stops.map(x)) + 10, y }, "up to " + whole(Math.ceil(value)));
  };
  const peak = (part) => Math.max(0, ...stops.map((stop) => stop.riders?.[part] ?? 0));
  scale("Board", peak(0), axis - 6);
  scale("Alight", peak(1), axis + 14);
  scale("On board", peak(2), floor - 6);
  add(svg, "path", { d: `M${x(stops[0])} ${axis}H${x(stops.at(-1))}`, class: "rule" });
  const known = stops.filter((stop) => stop.riders);
  const steps = known.map((stop) => `H${x(stop)}V${floor - (LOAD * stop.riders[2]) / (highest || 1)}`);
  if (known.length) add(svg, "path", { d: `M${x(known[0])} ${floor}${steps.join("")}V${floor}z`, class: "load" });
  for (const stop of stops) {
    const gone = GONE.includes(stop.kind) ? " gone" : "";
    if (!stop.riders && !["new", "pinned"].includes(stop.kind)) add(svg, "text", { x: x(stop), y: axis + 4, class: "gap" }, "?");
    ["on", "off"].forEach((way, part) => {
      const height = stop.riders?.[part] ? Math.max(1, BARS * Math.min(stop.riders[part] / tallest, 1.15)) : 0;
      if (height) add(svg, "rect", { x: x(stop) - 2.5, y: part ? axis : axis - height, width: 5, height, class: way + gone });
    });
  }
}

function drawLanes(svg, data, stops, x, top) {
  data.lanes.forEach((name, lane) => {
    const y = top + lane * LANE;
    add(svg, "text", { x: LEFT - 16, y: y + 3, class: "lane" }, short(name, 9));
    add(svg, "path", { d: `M${x(stops[0])} ${y}H${x(stops.at(-1))}`, class: "rule" });
    for (const stop of stops) if (stop.others.includes(name)) add(svg, "circle", { cx: x(stop), cy: y, r: 2.5, class: "calls" });
  });
  if (!data.more) return;
  const y = top + data.lanes.length * LANE + 3;
  add(svg, "text", { x: LEFT - 16, y, class: "lane" }, data.more + " more");
  let last = -Infinity;
  for (const stop of stops) {
    const more = stop.others.filter((name) => !data.lanes.includes(name)).length;
    if (!more || Math.abs(x(stop) - last) < 12) continue;
    add(svg, "text", { x: (last = x(stop)), y, class: "gap" }, more);
  }
}

// The way back runs from right to left, so that a place is about above itself.
function drawDirection(root, parent, data, direction, back, scale, width, steer) {
  const { stops } = direction, length = Math.max(...stops.map((stop) => stop.metres));
  const x = (stop) => LEFT + scale * (back ? length - stop.metres : stop.metres);
  const letters = Math.min(shown.wide ? 36 : 15, Math.max(...stops.map((stop) => (stop.name || stop.id).length))), y = 16 + 4 * letters;
  const heading = add(parent, "div", { class: "heading" });
  add(heading, "strong", {}, `${back ? "←" : "→"} Route ${data.route} towards ${direction.towards}`);
  add(heading, "span", {}, direction.summary);
  const band = most(data, 0, 1) ? 2 * BARS + LOAD + 12 : 0, height = y + 30 + band + LANE * (data.lanes.length + Boolean(data.more));
  const svg = add(parent, "svg", { width, height, role: "img", "aria-label": `Stops towards ${direction.towards}. The table below lists them.` });
  const [start, end] = back ? [LEFT + scale * length, LEFT - 10] : [LEFT, LEFT + scale * length + 10], point = back ? -8 : 8;
  const line = add(svg, "g", { class: "line" + (back ? " back" : ""), color: direction.colour });
  add(line, "path", { d: `M${start} ${y}H${end}` });
  add(line, "path", { d: `M${end} ${y - 5}l${point} 5l${-point} 5z`, class: "arrow" });
  drawNames(svg, stops, x, y - 11, letters);
  drawGaps(svg, stops, x, y + 18);
  if (band) drawRiders(svg, data, stops, x, y + 27);
  drawLanes(svg, data, stops, x, y + 32 + band);
  for (const stop of [...stops].sort((a, b) => QUIET.includes(b.kind) - QUIET.includes(a.kind))) {
    const group = add(svg, "g", { transform: `translate(${x(stop)} ${y})`, class: "stop" + (stop.click ? " steers" : ""), "data-stop": stop.id });
    add(group, "circle", { r: 7.5, class: "halo" });
    mark(group, stop.kind);
    group.onpointerenter = () => showTip(root, data, stop, group);
    group.onpointerleave = () => { root.querySelector(".tip").hidden = true; };
    group.onclick = () => stop.click && steer(stop.click);
  }
}

function drawStrip(root, data, steer) {
  const box = root.querySelector(".strip"), scrolled = box.scrollLeft;
  const longest = Math.max(1, ...data.directions.flatMap((direction) => direction.stops.map((stop) => stop.metres)));
  const fitting = Math.max(box.clientWidth - LEFT - RIGHT, 200) / longest;
  const roomy = (48 * Math.max(...data.directions.map((direction) => direction.stops.length))) / longest;
  const scale = shown.wide ? Math.max(fitting, roomy) : fitting, width = Math.floor(LEFT + RIGHT * (scale > fitting ? 2.5 : 1) + scale * longest);
  Object.assign(root.querySelector(".zoom"), { hidden: roomy <= fitting, textContent: shown.wide ? "Show the whole route" : "Stretch the strip" });
  root.querySelector(".tip").hidden = true;
  box.replaceChildren();
  const sheet = add(box, "div", { style: `width: ${width}px` });
  data.directions.forEach((direction, i) => drawDirection(root, sheet, data, direction, i % 2 === 1, scale, width, steer));
  box.scrollLeft = scrolled;
}

function drawLegend(legend, data) {
  legend.replaceChildren();
  const present = new Set(data.directions.flatMap((direction) => direction.stops.map((stop) => stop.kind)));
  const entry = (draw, words) => {
    const item = add(legend, "span");
    draw(add(item, "svg", { width: 18, height: 16, viewBox: "-9 -8 18 16", "aria-hidden": true }));
    item.append(words);
  };
  for (const kind of Object.keys(SHAPES)) if (present.has(kind)) entry((svg) => mark(svg, kind), data.kinds[kind]);
  if ([...present].some((kind) => ![...QUIET, "kept"].includes(kind))) entry((svg) => add(svg, "path", { d: "M-8-2v4H8v-4", class: "bracket" }), "Gap that changes");
  if (most(data, 0, 1)) entry((svg) => add(svg, "rect", { x: -2.5, y: -7, width: 5, height: 14, class: "on" }), "Riders a day, today" + data.estimated);
  if (data.lanes.length) entry((svg) => add(svg, "circle", { r: 2.5, class: "calls" }), "Another route calls");
}

// Tab reaches one button of a table, and the arrow keys the others. The focus outlasts a new plan.
function listStops(root, data, steer) {
  const box = root.querySelector(".tables"), active = root.getRootNode().activeElement?.dataset?.row;
  const riders = most(data, 0, 1) ? ["Board", "Alight", "On board"].map((title) => title + data.estimated) : [];
  const scrolled = [...box.children].map((child) => child.scrollTop);
  box.replaceChildren();
  data.directions.forEach((direction, number) => {
    const pane = add(box, "div"), table = add(pane, "table");
    add(table, "caption", {}, `Route ${data.route} towards ${direction.towards}`);
    const head = add(add(table, "thead"), "tr"), body = add(table, "tbody");
    for (const title of ["No.", "Stop id", "Name", "Gap today (m)", "Gap then (m)", "In the plan", "Why", "Other routes", ...riders, "Steer"]) add(head, "th", { scope: "col" }, title);
    const buttons = direction.stops.map((stop) => {
      const row = add(body, "tr", { class: QUIET.includes(stop.kind) ? "" : "changed" });
      [stop.order, stop.id, stop.name, whole(stop.today), whole(stop.then), data.kinds[stop.kind], stop.reason, stop.others.join(", "), ...riders.map((_, part) => whole(stop.riders?.[part] ?? null))]
        .forEach((cell, column) => (column === 2 ? add(row, "th", { scope: "row" }, cell) : add(row, "td", {}, cell)));
      const words = stop.button || "No choice", key = `${number} ${stop.id}`;
      const button = add(add(row, "td"), "button", { tabindex: -1, "data-row": key, "aria-disabled": !stop.click, "aria-label": `${words}: ${stop.name} [${stop.id}]` }, words);
      button.onclick = () => stop.click && steer(stop.click);
      button.onfocus = () => buttons.forEach((other) => { other.tabIndex = other === button ? 0 : -1; });
      return button;
    });
    buttons[0].tabIndex = 0;
    body.onkeydown = (event) => {
      const at = buttons.indexOf(event.target), to = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: buttons.length - 1 }[event.key];
      if (to === undefined) return;
      event.preventDefault();
      buttons[to]?.focus();
    };
    pane.scrollTop = scrolled[number] || 0;
    buttons.find((button) => button.dataset.row === active)?.focus({ preventScroll: true });
  });
}

function build(parent) {
  const root = add(parent, "div", { class: "route" }), bar = add(root, "div", { class: "bar" });
  add(bar, "div", { class: "legend", "aria-label": "The strip's legend" });
  add(bar, "button", { class: "zoom", title: "Stretched, the strip has room for more names and gaps, and scrolls sideways." });
  add(root, "div", { class: "strip" });
  add(root, "div", { class: "tip", role: "tooltip" });
  const details = Object.assign(add(root, "details"), { open: shown.table });
  details.ontoggle = () => { shown.table = details.open; };
  add(details, "summary", {}, "The same stops as a table");
  add(details, "p", {}, "Tab leads to each direction, the arrow keys from stop to stop, and Enter presses the button. A gap is from the stop before.");
  add(details, "div", { class: "tables" });
  let width = root.clientWidth;
  root.watcher = new ResizeObserver(() => { if (width !== (width = root.clientWidth)) requestAnimationFrame(root.redraw); });
  root.watcher.observe(root);
  return root;
}

export default function ({ data, parentElement, setTriggerValue }) {
  const root = parentElement.querySelector(".route") || build(parentElement);
  const steer = (event) => setTriggerValue("steer", event);
  root.redraw = () => drawStrip(root, data, steer);
  root.querySelector(".zoom").onclick = () => {
    shown.wide = !shown.wide;
    root.redraw();
  };
  drawLegend(root.querySelector(".legend"), data);
  root.redraw();
  listStops(root, data, steer);
  return () => root.watcher.disconnect();
}
