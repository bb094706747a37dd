// The drawing of a turned part: a section along its axis, on an A4 sheet. Units are millimetres on
// the paper.

/** @import { Body } from "./body.js" */
/** @import { Feature, Profile, Report } from "./data.js" */
/** @import { Diameter, Length } from "./dimensions.js" */
/** @import { Cut } from "./section.js" */
/** @import { State } from "./state.js" */
/** @import { Vec } from "./vector.js" */
import { LETTER_WIDTH, ROW_PITCH, diameters, lengths, sideFeatures } from "./dimensions.js";
import { html, refill, svg } from "./dom.js";
import { contoursOf, cutsOf, edgesAside, edgesBehind, inSection } from "./section.js";
import { featureTitle, grouped, isBlend } from "./tree.js";
import { IN_PLACE } from "./vector.js";
import { shortened, toleranceText, unitName, wrapped } from "./wording.js";

/** ISO 5455, and the steps between that shops use. */
const SCALE_STEPS = [1.5, 2, 2.5, 3, 4, 5, 7.5, 10, 15, 20, 25, 50, 100, 200, 500, 1000];
const SCALES = [...SCALE_STEPS.toReversed(), 1, ...SCALE_STEPS.map((step) => 1 / step)];
/** The room for the view with its dimensions. */
const FIELD = { left: 16, top: 13, width: 265 };
const BALLOON_ROOM = 20;
const MOST_NOTES = 14;

/** @typedef {{ features: Feature[], text: string, anchor: Vec }} Callout */

/** @type {(x1: number, y1: number, x2: number, y2: number, kind?: string) => SVGElement} */
const stroke = (x1, y1, x2, y2, kind = "thin") => svg("line", { x1, y1, x2, y2, class: kind });

/** @type {(x: number, y: number, degrees: number) => SVGElement} */
const arrowhead = (x, y, degrees) =>
  svg("path", {
    d: "M0 0L-2.4 .45V-.45Z",
    class: "arrow",
    transform: `translate(${x} ${y}) rotate(${degrees})`,
  });

/** @type {(diameter: Diameter) => SVGElement} */
function drawDiameter({ text, nodes, x, radius, from }) {
  const width = text.length * LETTER_WIDTH;
  const fits = width + 5 < 2 * radius;
  // Clear of the centre line where there is room.
  const middle = !fits ? -radius - 3.5 - width / 2 : width + 6 < radius ? -width / 2 - 2 : 0;
  const flip = radius < 3 ? 180 : 0;
  return svg(
    "g",
    { class: "dimension", "data-node": nodes[0] },
    from === undefined ? [] : [-radius, radius].map((y) => stroke(from, y, x + 1.5 * Math.sign(x - from), y)),
    svg("text", { transform: `translate(${x - 1} ${middle}) rotate(-90)` }, text),
    stroke(x, Math.min(-radius, middle - width / 2), x, radius + (flip ? 4 : 0)),
    [arrowhead(x, -radius, flip - 90), arrowhead(x, radius, flip + 90)],
  );
}

/** @type {(length: Length, base: number, footAt: (x: number) => number) => SVGElement} */
function drawLength({ text, nodes, from, to, row, middle }, base, footAt) {
  const y = base + row * ROW_PITCH;
  const half = (text.length * LETTER_WIDTH) / 2;
  const [flip, overrun] = to - from < 6 ? [180, 3.5] : [0, 0];
  return svg(
    "g",
    { class: "dimension", "data-node": nodes[0] },
    [from, to].map((x) => stroke(x, footAt(x), x, y + 1.5)),
    svg("text", { x: middle, y: y - 1 }, text),
    stroke(Math.min(from - overrun, middle - half), y, Math.max(to + overrun, middle + half), y),
    [arrowhead(from, y, 180 + flip), arrowhead(to, y, flip)],
  );
}

/**
 * What the dimensions do not tell, from left to right: equal features once.
 * @type {(body: Body, profile: Profile, cuts: Cut[]) => Callout[]}
 */
function calloutsOf(body, profile, cuts) {
  const told = body.data.features.filter(
    ({ type, faces, tolerances }) => faces.length && (type !== "shaft_step" || tolerances.length),
  );
  const alike = grouped(told, (feature) =>
    [`${featureTitle(feature)} ${feature.summary}`, ...feature.tolerances.map(toleranceText)].join("; "),
  );

  const callouts = [...alike]
    .sort(([, a], [, b]) => Number(isBlend(a[0])) - Number(isBlend(b[0])))
    .slice(0, MOST_NOTES)
    .map(([text, features]) => ({
      features,
      text: (features.length > 1 ? `${features.length} × ` : "") + text,
      anchor: anchorOf(body, profile, cuts, features),
    }));
  return callouts.sort((a, b) => a.anchor[0] - b.anchor[0]);
}

/**
 * A point of the outline that belongs to the features, or else where they lie behind the section.
 * @type {(body: Body, profile: Profile, cuts: Cut[], features: Feature[]) => Vec}
 */
function anchorOf(body, profile, cuts, features) {
  const nodes = body.nodesOfFeatures(features);
  /** @type {(cut: Cut) => number} */
  const merit = ({ from, to }) => Math.abs(to[0] - from[0]) + (from[1] + to[1] > 0 ? profile.length : 0);
  const [best] = cuts.filter(({ node }) => nodes.has(node)).sort((a, b) => merit(b) - merit(a));
  if (best) return [(best.from[0] + best.to[0]) / 2, (best.from[1] + best.to[1]) / 2];
  const box = body.boxOf(body.nodesOfFeatures(features.slice(0, 1)), IN_PLACE);
  return inSection(profile, box.centre);
}

/** @type {(callouts: Callout[], scale: number, y: number) => SVGElement[]} */
function drawCallouts(callouts, scale, y) {
  const xs = callouts.map(({ anchor }) => anchor[0] * scale + 3);
  for (let round = 0; round < 100; round++) {
    for (let at = 1; at < xs.length; at++) {
      const overlap = Math.max(0, 7 - (xs[at] - xs[at - 1])) / 2;
      [xs[at - 1], xs[at]] = [xs[at - 1] - overlap, xs[at] + overlap];
    }
  }
  return callouts.map(({ anchor, features }, at) => {
    const [cx, cy] = [anchor[0] * scale, -anchor[1] * scale];
    const foot = svg("circle", { cx, cy, r: 0.45, class: "arrow" });
    return svg(
      "g",
      { "data-feature": features[0].id },
      stroke(cx, cy, xs[at], y),
      foot,
      balloon(xs[at], y, at, 2.7),
    );
  });
}

/** @type {(x: number, y: number, index: number, r: number) => SVGElement[]} */
const balloon = (x, y, index, r) => [
  svg("circle", { cx: x, cy: y, r, class: "balloon" }),
  svg("text", { x, y: y + 0.38 * r, "font-size": 1.1 * r }, `${index + 1}`),
];

/**
 * Two columns beside the title block, which grow upward as far as they need.
 * @type {(callouts: Callout[]) => { notes: SVGElement[], top: number }}
 */
function drawNotes(callouts) {
  const texts = callouts.map(({ text }) => wrapped(shortened(text, 230), 62));
  const heights = texts.map((lines) => 1.2 + 3.3 * lines.length);
  const sum = (/** @type {number[]} */ list) => list.reduce((total, height) => total + height, 0);
  const room = Math.max(33, sum(heights) / 2);
  const inFirst = heights.filter((height, at) => sum(heights.slice(0, at)) + height / 2 < room).length;
  const top = 197 - Math.max(33, sum(heights.slice(0, inFirst)), sum(heights.slice(inFirst)));
  const notes = callouts.map(({ features }, at) => {
    const [x, y] = [at < inFirst ? 15 : 107, top + 4 + sum(heights.slice(at < inFirst ? 0 : inFirst, at))];
    const lines = texts[at].map((line, row) =>
      svg("text", { x: x + 3.5, y: y + 0.95 + 3.3 * row, class: "note" }, line),
    );
    return svg("g", { "data-feature": features[0].id }, balloon(x, y, at, 1.9), lines);
  });
  return { notes: [stroke(10, top, 199, top), stroke(199, top, 199, 164), ...notes], top };
}

/** @type {(body: Body, report: Report, scale: number) => SVGElement[]} */
function drawTitleBlock(body, report, scale) {
  /** @type {(x: number, y: number, width: number, name: string, value: string, size?: number) => SVGElement} */
  const cell = (x, y, width, name, value, size = 3.2) =>
    svg(
      "g",
      { class: "cell" },
      svg("rect", { x, y, width, height: 12, class: "thin" }),
      svg("text", { x: x + 1.5, y: y + 3.2, class: "label" }, name),
      svg(
        "text",
        { x: x + 1.5, y: y + 9.2, "font-size": size },
        shortened(value, Math.floor((width - 3) / (0.58 * size))),
      ),
    );
  const ratio = scale >= 1 ? `${scale}:1` : `1:${Number((1 / scale).toFixed(1))}`;
  return [
    cell(199, 164, 88, "Part", body.name, 4.4),
    cell(199, 176, 88, "File", report.file),
    cell(199, 188, 20, "Scale on A4", ratio),
    cell(219, 188, 14, "Unit", unitName()),
    cell(233, 188, 54, "Measured on the model by", `featrec ${report.version}`),

    svg("rect", { x: 10, y: 10, width: 277, height: 190, class: "thick" }),
  ];
}

/** The largest scale at which all fits. @type {(body: Body, profile: Profile, cuts: Cut[], room: number) => { scale: number, across: Diameter[], along: Length[], x: number, y: number }} */
function arranged(body, profile, cuts, room) {
  for (let at = 0; ; at++) {
    const scale = SCALES[at];
    const isLast = at === SCALES.length - 1;
    if ((profile.length * scale > FIELD.width || profile.diameter * scale > room) && !isLast) continue;
    const [across, along] = [diameters(body, profile, cuts, scale), lengths(body, profile, scale)];
    const xs = [0, profile.length * scale, ...across.map(({ x }) => x), ...along.map(({ middle }) => middle)];
    const [left, right] = [Math.min(...xs) - 5, Math.max(...xs) + 5];
    const rows = Math.max(...along.map(({ row }) => row)) + 1;
    const height = BALLOON_ROOM + profile.diameter * scale + 5 + rows * ROW_PITCH;
    if ((right - left > FIELD.width || height > room) && !isLast) continue;
    const y = FIELD.top + (room - height) / 2 + BALLOON_ROOM + (profile.diameter * scale) / 2;
    return { scale, across, along, x: FIELD.left + (FIELD.width - left - right) / 2, y };
  }
}

/** @type {(body: Body, profile: Profile, report: Report) => { sheet: SVGSVGElement, light: (nodes?: Set<number>) => void }} */
function drawSheet(body, profile, report) {
  const cuts = cutsOf(body, profile);
  const callouts = calloutsOf(body, profile, cuts);
  const { notes, top } = drawNotes(callouts);
  const { scale, across, along, x, y } = arranged(body, profile, cuts, top - 2 - FIELD.top);
  const radius = (profile.diameter * scale) / 2;
  /** @type {(points: Vec[]) => string} */
  const trace = (points) =>
    `M${points.map((point) => `${(point[0] * scale).toFixed(3)} ${(-point[1] * scale).toFixed(3)}`).join("L")}`;
  const corners = cuts.map(({ from }) => from);
  /** An extension line starts at the lowest corner of the outline there. @param {number} at */
  const footAt = (at) =>
    -scale *
    corners.reduce(
      (low, [x, y]) => (Math.abs(x - at / scale) < 1e-4 * profile.length ? Math.min(low, y) : low),
      0,
    );
  const material = contoursOf(cuts).map(trace).join("");
  const lit = svg("path", { class: "lit" });
  const hatch = {
    id: "hatch",
    width: 2,
    height: 2,
    patternUnits: "userSpaceOnUse",
    patternTransform: "rotate(45)",
  };
  const view = svg(
    "g",
    { transform: `translate(${x} ${y})` },
    svg("path", { d: edgesBehind(body, profile).map(trace).join(""), class: "seen" }),
    ["paper", "thick material"].map((kind) => svg("path", { d: material, class: kind })),

    stroke(-4, 0, profile.length * scale + 4, 0, "thin centre"),
    sideFeatures(body, profile).map((mark) =>
      stroke(mark.x * scale, -radius - 2, mark.x * scale, 0, "thin centre"),
    ),
    svg("path", {
      d: edgesAside(
        body,
        profile,
        cuts,
        callouts.map(({ features }) => features[0]),
      )
        .map(trace)
        .join(""),
      class: "thin dashed",
    }),
    lit,
    along.map((length) => drawLength(length, radius + 9, footAt)),
    drawCallouts(callouts, scale, -radius - BALLOON_ROOM + 3),
    across.map(drawDiameter),
  );
  const sheet = svg(
    "svg",
    { class: "sheet", viewBox: "0 0 297 210", role: "img", "aria-label": `Drawing of ${body.name}` },
    svg("pattern", hatch, stroke(1, 0, 1, 2, "hatching")),
    svg("rect", { width: 297, height: 210, class: "paper" }),
    view,
    notes,
    drawTitleBlock(body, report, scale),
  );
  /** @param {Set<number>} [nodes] */
  function light(nodes) {
    const chosen = cuts.filter(({ node }) => nodes?.has(node));
    lit.setAttribute("d", chosen.map(({ from, to }) => trace([from, to])).join(""));
  }
  return { sheet, light };
}

/** @type {(state: State, panel: HTMLElement, report: Report) => () => void} */
export function drawingPanel(state, panel, report) {
  const turned = state.bodies.filter((body) => body.data.profile);
  const desk = html("div", { class: "desk" });
  const choice = html(
    "select",
    { "aria-label": "Turned body" },
    turned.map((body) => html("option", {}, body.name)),
  );
  const caption = html("span", { class: "caption" }, "Section along the axis");
  const print = html("button", { class: "plain", click: () => window.print() }, "Print");
  refill(panel, html("div", { class: "bar" }, caption, turned.length > 1 && choice, print), desk);
  /** @type {{ body: Body } & ReturnType<typeof drawSheet> | undefined} */
  let drawn;

  function show() {
    const body = turned[choice.selectedIndex];
    if (body.data.profile && drawn?.body !== body) {
      drawn = { body, ...drawSheet(body, body.data.profile, report) };
      refill(desk, drawn.sheet);
    }
    drawn?.light(state.selection?.lit.get(body));
  }
  choice.addEventListener("change", show);
  desk.addEventListener("click", ({ target }) => {
    const mark = target instanceof Element ? target.closest("[data-node], [data-feature]") : null;
    if (!drawn || !(mark instanceof SVGElement)) return state.select(null);
    const feature = drawn.body.features.get(mark.dataset.feature ?? "");
    if (feature) state.selectFeature(drawn.body, feature);
    else state.selectFace(drawn.body, Number(mark.dataset.node));
  });
  return () => {
    const at = turned.findIndex((body) => body === state.selection?.body);
    if (at >= 0) choice.selectedIndex = at;
    show();
  };
}
