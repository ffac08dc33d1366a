// Draws the flow diagram at the places that diagram.py has given.

const FONTS = { name: "600 14px", mark: "600 12px", plain: "12px" };
const INSET = 10;
const ruler = document.createElement("canvas").getContext("2d");

function lengthOf(text, font = FONTS.plain) {
  ruler.font = `${font} system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

// Long names tend to differ at the end.
function fitted(text, room, font) {
  let shown = text;
  for (let kept = Math.min(text.length - 2, 48); kept > 2 && lengthOf(shown, font) > room; kept--) {
    const tail = Math.ceil(kept / 3);
    shown = `${text.slice(0, kept - tail)}\u2026${text.slice(-tail)}`;
  }
  return shown;
}

// A container's amount has more digits than fit.
const brief = (amount) => numeral(Math.abs(amount) < 1000 ? Number(amount.toPrecision(4)) : Math.round(amount));
const placedAt = ({ x, y }) => `translate(${x} ${y})`;

function drawBox(place, { name, title, look, lines }) {
  const room = place.width - 2 * INSET;
  const below = lines.map(({ text, look }, index) => svg("text", { x: INSET, y: 42 + 17 * index, class: look }, fitted(text, room, FONTS[look])));
  return svg(
    "g",
    { class: `node ${look}`, transform: placedAt(place) },
    svg("title", {}, title),
    svg("rect", { class: "frame", width: place.width, height: place.height, rx: 8 }),
    svg("text", { x: INSET, y: 24, class: "name" }, fitted(name, room, FONTS.name)),
    below,
  );
}

// Above: the name and the level. Below: the bar and the note. A level of null is not shown.
function drawBuffer({ name, title, kind, level, capacity, most, note = "", isMarked }, width, y) {
  const filling = level === null ? "" : capacity ? `${brief(level)} / ${brief(capacity)}` : brief(level);
  const room = width - lengthOf(filling) - (filling ? 6 : 0);
  const tag = kind !== "store" && lengthOf(`${name} ${kind}`) <= room ? svg("tspan", { class: "faint" }, ` ${kind}`) : null;
  const bar = Math.max(0, width - (note ? Math.max(62, lengthOf(note, isMarked ? FONTS.mark : FONTS.plain) + 8) : 0));
  const share = Math.min(1, Math.max(0, level / (capacity ?? most ?? level + 20) || 0));
  const bars = [
    svg("rect", { class: "room", y: 20, width: bar, height: 6, rx: 3 }),
    svg("rect", { class: level === capacity ? "level full" : "level", y: 20, width: bar * share, height: 6, rx: 3 }),
  ];
  return svg(
    "g",
    { class: isMarked ? "buffer marked" : "buffer", transform: placedAt({ x: INSET, y }) },
    svg("title", {}, title),
    isMarked ? svg("rect", { class: "halo", x: 3 - INSET, y: -1, width: width + 2 * INSET - 6, height: 33, rx: 5 }) : null,
    svg("text", { y: 13 }, fitted(name, room), tag),
    filling ? svg("text", { x: width, y: 13, class: "faint end" }, filling) : null,
    level === null ? null : bars,
    note ? svg("text", { x: width, y: 27, class: `end ${isMarked ? "mark" : "rate"}` }, note) : null,
  );
}

function drawShelf(shelf, bufferNamed) {
  const pitch = (shelf.height - 6) / shelf.buffers.length;
  const rows = shelf.buffers.map((name, index) => drawBuffer(bufferNamed(name), shelf.width - 2 * INSET, 5 + pitch * index));
  return svg("g", { class: "shelf", transform: placedAt(shelf) }, svg("rect", { class: "frame", width: shelf.width, height: shelf.height, rx: 6 }), rows);
}

function drawResource({ name, width, height, ...place }) {
  return svg(
    "g",
    { class: "resource", transform: placedAt(place) },
    svg("title", {}, `${name}: a shared resource`),
    svg("rect", { class: "frame", width, height, rx: height / 2 }),
    svg("text", { x: width / 2, y: 17 }, fitted(name, width - 2 * INSET)),
  );
}

// `boxes` says what each box holds, in the diagram's order, and `bufferNamed` does the same for a buffer.
function drawFlow(diagram, boxes, bufferNamed) {
  const { width, height, lines, left_out } = diagram;
  const head = { id: "arrowhead", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 8, markerHeight: 8, markerUnits: "userSpaceOnUse", orient: "auto-start-reverse" };
  const picture = svg(
    "svg",
    { class: "flow", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The federates and the links between them" },
    svg("marker", head, svg("path", { d: "M0 0L8 4L0 8z" })),
    lines.map(({ kind, path, names }) => svg("path", { class: `line ${kind}`, d: path }, svg("title", {}, names.join("\n")))),
    diagram.shelves.map((shelf) => drawShelf(shelf, bufferNamed)),
    diagram.resources.map(drawResource),
    diagram.boxes.map((place, index) => drawBox(place, boxes[index])),
  );
  // In a narrow window it scrolls, rather than shrink until it cannot be read.
  Object.assign(picture.style, { maxWidth: `${width}px`, minWidth: `${0.7 * width}px` });
  return left_out ? [picture, html("p", { class: "muted" }, `${numeral(left_out)} lines are left out, as they are too many to follow.`)] : [picture];
}
