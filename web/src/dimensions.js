// Chooses the dimensions of a turned part, and finds room for them. Places are in millimetres on
// the paper, from the point where the axis leaves the part's left end.

/** @import { Body } from "./body.js" */
/** @import { Profile, Tolerance } from "./data.js" */
/** @import { Cut } from "./section.js" */
import { heightsAt, inSection } from "./section.js";
import { grouped } from "./tree.js";
import { dot } from "./vector.js";
import { lengthText, toleranceBadge } from "./wording.js";

export const LETTER_WIDTH = 1.75;
export const ROW_PITCH = 6.5;
const MOST_DIAMETERS = 24;
const MOST_SHOULDERS = 22;
const MOST_SIDE_FEATURES = 6;
const MOST_ROWS = 12;

/** @typedef {{ text: string, nodes: number[], x: number, radius: number, from?: number }} Diameter */
/** @typedef {{ text: string, nodes: number[], from: number, to: number, row: number, middle: number }} Length */

/**
 * A figure with its limits. `isAlong` tells the nodes that such a tolerance may lie on.
 * @type {(body: Body, nominal: number, nodes: number[], isAlong: (node: number) => boolean) => string}
 */
function withLimits(body, nominal, nodes, isAlong) {
  /** @param {Tolerance} entry */
  function applies({ type, faces, nominal: stated }) {
    if ((type !== "size" && type !== "distance") || Math.abs((stated ?? nominal) - nominal) > 2e-3)
      return false;
    const own = body.nodesOfFaces(faces);
    return nodes.some((node) => own.has(node)) && [...own].every(isAlong);
  }
  const tolerance = body.data.tolerances.find(
    (entry) => applies(entry) && (entry.fit ?? entry.upper ?? entry.lower) !== undefined,
  );
  return lengthText(nominal) + (tolerance ? ` ${toleranceBadge(tolerance)}` : "");
}

/**
 * A diameter is drawn across its cylinder where there is room. Otherwise it is drawn beside the
 * nearer end, with extension lines from `from`.
 * @type {(body: Body, profile: Profile, cuts: Cut[], scale: number) => Diameter[]}
 */
export function diameters(body, { rings, length, diameter }, cuts, scale) {
  const cylinders = rings
    .filter((ring) => ring.form === "cylinder")
    .sort((a, b) => b.to - b.from - (a.to - a.from));
  // Pieces of one feature, and equal grooves or teeth, share a dimension.
  const alike = grouped(cylinders, ({ node, inner, diameter }) => {
    const [owner] = body.owners[node];
    return [inner, diameter.toFixed(3), owner?.type === "shaft_step" && owner.id].join();
  });
  const chosen = [...alike.values()]
    .slice(0, MOST_DIAMETERS)
    .sort(([a], [b]) => a.to - a.from - (b.to - b.from));

  /** @type {Diameter[]} */
  const placed = [];
  /** @type {(Diameter & { from: number })[]} */
  const beside = [];
  for (const group of chosen) {
    const [ring] = group;
    const nodes = group.map(({ node }) => node);
    const entry = {
      nodes,
      text: `Ø${withLimits(body, ring.diameter, nodes, (node) => body.data.nodes[node].surface === "cylinder")}`,
      radius: (ring.diameter * scale) / 2,
    };
    const spots = group
      .slice(0, 4)
      .flatMap(({ from, to }) =>
        [0.5, 0.7, 0.3, 0.85, 0.15, 0.93, 0.07].map((share) => (from + (to - from) * share) * scale),
      );
    const free = spots.filter((x) => placed.every((other) => Math.abs(other.x - x) > 5));
    /** Both arrows touch the outline, clear of any keyway. @param {number} x */
    const isWhole = (x) =>
      heightsAt(cuts, x / scale).filter((y) => Math.abs(Math.abs(y) * scale - entry.radius) < 0.2).length > 1;
    const spot = free.find(isWhole) ?? free.at(0);
    const atAnEnd = Math.min(ring.from, length - ring.to) < 0.04 * length;
    const right = ring.from + ring.to > length * 1.001;
    if (spot !== undefined && length > 1.2 * diameter && !(ring.inner && atAnEnd))
      placed.push({ ...entry, x: spot });
    else beside.push({ ...entry, x: right ? 1 : -1, from: (right ? ring.to : ring.from) * scale });
  }
  let [left, right] = [-3, length * scale + 3];
  for (const entry of beside.sort((a, b) => a.radius - b.radius)) {
    placed.push({ ...entry, x: entry.x > 0 ? (right += ROW_PITCH) : (left -= ROW_PITCH) });
  }
  return placed;
}

/**
 * The middles of the features that are cut from the side, such as keyways and cross holes.
 * @type {(body: Body, profile: Profile) => { x: number, node: number }[]}
 */
export function sideFeatures(body, profile) {
  const marks = body.data.features.flatMap((feature) => {
    const { type, kind, origin, direction, faces } = feature;
    const hasMiddle =
      type === "keyway"
        ? kind === "closed" || kind === "woodruff"
        : ["hole", "pocket", "slot"].includes(type);
    if (!origin || !direction || !hasMiddle || Math.abs(dot(direction, profile.direction)) > 0.01) return [];
    const [[x], [node]] = [inSection(profile, origin), body.nodesOfFaces(faces)];
    return Math.min(x, profile.length - x) > 0.01 * profile.length ? { x, node } : [];
  });
  return [...grouped(marks, ({ x }) => x.toFixed(2)).values()]
    .slice(0, MOST_SIDE_FEATURES)
    .map(([mark]) => mark);
}

/**
 * Each shoulder is measured from the end that it is turned from, and a groove's second wall from
 * its first. Short dimensions lie nearest to the part, and the overall length furthest.
 * @type {(body: Body, profile: Profile, scale: number) => Length[]}
 */
export function lengths(body, profile, scale) {
  const { rings, length } = profile;
  const near = 1e-3;
  const shoulders = rings
    .filter((ring) => ring.form === "shoulder")
    .filter(({ from }) => from > near && from < length - near)
    .sort((a, b) => body.data.nodes[b.node].area - body.data.nodes[a.node].area);
  const stations = [...grouped(shoulders, ({ from }) => from.toFixed(3)).values()]
    .slice(0, MOST_SHOULDERS)
    .map((group) => ({
      x: group[0].from,
      facingRight: group[0].facing_right,
      nodes: group.map(({ node }) => node),
    }))
    .sort((a, b) => a.x - b.x);
  const outer = rings.filter((ring) => ring.form === "cylinder").filter(({ inner }) => !inner);
  const [widest] = outer.sort((a, b) => b.diameter - a.diameter);
  const divide =
    widest && widest.to - widest.from < 0.8 * length ? (widest.from + widest.to) / 2 : length / 2;

  /** @type {[number, number, number[]][]} */
  const spans = [];
  /** @type {(x: number, nodes: number[]) => number} */
  const fromEnd = (x, nodes) => spans.push(x < divide ? [0, x, nodes] : [x, length, nodes]);
  for (let at = 0; at < stations.length; at++) {
    const [here, next] = [stations[at], stations.at(at + 1)];
    if (next && here.facingRight && !next.facingRight) {
      spans.push([here.x, next.x, [...here.nodes, ...next.nodes]]);
      const { x, nodes } = next.x < divide ? next : here;
      fromEnd(x, nodes);
      at++;
    } else {
      fromEnd(here.x, here.nodes);
    }
  }
  // Where a cone ends a cylinder, no shoulder tells the place.
  const known = [0, length, ...stations.map(({ x }) => x)];
  for (const { node, form, from, to } of rings) {
    for (const x of form === "cylinder" && known.length < MOST_SHOULDERS ? [from, to] : []) {
      if (known.some((other) => Math.abs(other - x) < 0.025 * Math.max(length, profile.diameter))) continue;
      known.push(x);
      fromEnd(x, [node]);
    }
  }
  for (const { x, node } of sideFeatures(body, profile)) fromEnd(x, [node]);
  for (const { node, form, from, to } of rings) {
    if (form === "slope" && body.owners[node][0]?.type === "taper" && spans.length < 2 * MOST_SHOULDERS)
      spans.push([from, to, [node]]);
  }
  spans.sort((a, b) => a[1] - a[0] - (b[1] - b[0]));
  const ends = rings.filter(
    ({ form, from }) => form === "shoulder" && (from <= near || from >= length - near),
  );
  spans.push([0, length, ends.map(({ node }) => node)]);

  /** @type {(Length & { low: number, high: number })[]} */
  const placed = [];
  for (const [start, end, nodes] of spans) {
    const [from, to] = [start * scale, end * scale];
    if (placed.some((other) => Math.abs(other.from - from) + Math.abs(other.to - to) < near)) continue;
    // A diameter of the same value, or a length between other shoulders, is another size.
    const isAnEnd = (/** @type {number} */ node) =>
      rings.every(
        (ring) =>
          ring.node !== node ||
          (ring.form === "shoulder" && [start, end].some((x) => Math.abs(ring.from - x) < near)),
      );
    const text = withLimits(body, end - start, nodes, isAnEnd);
    const width = text.length * LETTER_WIDTH + 2;
    // A figure that does not fit between its lines stands beside them, towards the nearer end.
    const aside = start + end < 2 * divide ? from - 2.5 - width / 2 : to + 2.5 + width / 2;
    const middle = width <= to - from ? (from + to) / 2 : aside;
    const [low, high] = [Math.min(from, middle - width / 2), Math.max(to, middle + width / 2)];
    const under = placed.filter((other) => other.low < high - near && low < other.high - near);
    const row = Math.max(-1, ...under.map((other) => other.row)) + 1;
    if (row < MOST_ROWS || end - start === length)
      placed.push({ text, nodes, from, to, middle, low, high, row });
  }
  return placed;
}
