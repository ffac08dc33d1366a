// The federation from left to right: federates in the even columns, and the buffers between them in the odd ones.

const NODE = { width: 190, height: 84 };
const SHELF = { width: 250, row: 27, padding: 7, letters: 33 };
const GAP = { column: 44, row: 22, margin: 6 };

// Long names tend to differ at the end.
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 7)}\u2026${text.slice(-6)}` : text);
// A container's amount has more digits than fit.
const brief = (amount) => numeral(Math.abs(amount) < 1000 ? Number(amount.toPrecision(4)) : Math.round(amount));

function layOut(view, links) {
  const nodes = new Map(view.federates.map((federate) => [federate.name, { ...NODE, federate, column: 2 * federate.rank }]));
  for (const link of links.filter((each) => each.buffers.length)) {
    const height = link.buffers.length * SHELF.row + 2 * SHELF.padding;
    link.shelf = { width: SHELF.width, height, column: Math.min(nodes.get(link.from).column, nodes.get(link.to).column) + 1 };
  }
  const boxes = [...nodes.values(), ...links.flatMap((link) => link.shelf ?? [])];
  const count = Math.max(...boxes.map((box) => box.column)) + 1;
  const columns = Array.from({ length: count }, (_, index) => boxes.filter((box) => box.column === index));
  const heightOf = (column) => column.reduce((sum, box) => sum + box.height + GAP.row, -GAP.row);
  const height = Math.max(...columns.map(heightOf)) + 2 * GAP.margin;
  let x = GAP.margin;
  for (const column of columns) {
    let y = (height - heightOf(column)) / 2;
    for (const box of column) {
      Object.assign(box, { x, y });
      y += box.height + GAP.row;
    }
    x += Math.max(0, ...column.map((box) => box.width)) + GAP.column;
  }
  return { nodes, width: x - GAP.column + GAP.margin, height };
}

function curve(from, to, kind) {
  const sign = to.x > from.x ? 1 : -1;
  const [x1, x2] = sign > 0 ? [from.x + from.width, to.x] : [from.x, to.x + to.width];
  // Links that run back are set lower, so that they do not hide those that run forth.
  const [y1, y2] = [from, to].map((box) => box.y + box.height / 2 + (sign < 0 && box.federate ? 16 : 0));
  const middle = (x1 + x2) / 2;
  return [
    svg("path", { class: `link ${kind}`, d: `M${x1} ${y1}C${middle} ${y1} ${middle} ${y2} ${x2 - 7 * sign} ${y2}` }),
    svg("path", { class: "arrow", d: `M${x2} ${y2}l${-8 * sign} -4.5v9z` }),
  ];
}

function drawShelf({ shelf, buffers }) {
  const rows = buffers.map(({ name, kind, level, capacity, shipped }, index) => {
    const share = capacity ? level / capacity : level / (level + 20);
    const filling = capacity ? `${brief(level)} / ${brief(capacity)}` : brief(level);
    const room = SHELF.letters - filling.length;
    const tag = kind !== "store" && room > name.length + kind.length ? ` ${kind}` : "";
    return svg(
      "g",
      { class: "buffer", transform: `translate(12 ${SHELF.padding + index * SHELF.row})` },
      svg("title", {}, `${name} (${kind}): ${numeral(shipped)} shipped`),
      svg("text", { y: 13 }, shortened(name, Math.max(8, Math.min(22, room))), tag ? svg("tspan", { class: "faint" }, tag) : null),
      svg("text", { x: 226, y: 13, class: "faint end" }, filling),
      svg("rect", { class: "room", y: 18, width: 226, height: 5, rx: 2.5 }),
      svg("rect", { class: level === capacity ? "level full" : "level", y: 18, width: 226 * share, height: 5, rx: 2.5 }),
    );
  });
  const frame = svg("rect", { class: "shelf", width: shelf.width, height: shelf.height, rx: 8 });
  return svg("g", { transform: `translate(${shelf.x} ${shelf.y})` }, frame, rows);
}

function drawNode({ federate, x, y, width, height }, view) {
  const isOutside = view.adapters.some((adapter) => adapter.name === federate.name);
  return svg(
    "g",
    { class: `node ${federate.state}`, transform: `translate(${x} ${y})` },
    svg("title", {}, federate.explanation),
    svg("rect", { class: "box", width, height, rx: 10 }),
    svg("text", { x: 16, y: 26, class: "name" }, shortened(federate.name, 17)),
    svg("text", { x: 16, y: 47 }, clockText(federate.time, view.time_unit)),
    svg("circle", { class: "dot", cx: 20, cy: 65, r: 4 }),
    svg("text", { x: 30, y: 69, class: "faint" }, federate.state),
    isOutside ? svg("text", { x: width - 14, y: 69, class: "faint end" }, "adapter") : null,
  );
}

function drawGraph(view) {
  if (!view.federates.length) return html("p", { class: "muted" }, "No federate has joined yet.");
  const buffers = new Map(view.buffers.map((buffer) => [buffer.name, buffer]));
  const links = view.links.map((link) => ({ ...link, buffers: link.buffers.map((name) => buffers.get(name)) }));
  const { nodes, width, height } = layOut(view, links);
  const curves = links.flatMap(({ from, to, shelf }) =>
    shelf ? [...curve(nodes.get(from), shelf, ""), ...curve(shelf, nodes.get(to), "")] : curve(nodes.get(from), nodes.get(to), "signal"),
  );
  const shelves = links.filter((link) => link.shelf).map(drawShelf);
  const label = { role: "img", "aria-label": "The federates and the buffers between them" };
  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, ...label }, curves, shelves, [...nodes.values()].map((node) => drawNode(node, view)));
  // A wide federation scrolls, rather than shrink until it cannot be read.
  Object.assign(picture.style, { maxWidth: `${width}px`, minWidth: `${0.7 * width}px` });
  return picture;
}
