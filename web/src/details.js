// The card for the chosen feature or face: sizes, tolerances, and why the rules took it so.

/** @import { Body } from "./body.js" */
/** @import { Child } from "./dom.js" */
/** @import { Derivation, Feature, Tolerance } from "./data.js" */
/** @import { State } from "./state.js" */
import { categoryColour } from "./body.js";
import { byId, html, refill, swatch } from "./dom.js";
import { learnCommand } from "./picking.js";
import { featureTitle } from "./tree.js";
import { areaText, counted, heading, toleranceText } from "./wording.js";

const MOST_LINKS = 12;

/** Buttons that select features. @type {(state: State, body: Body, ids: string[]) => HTMLElement[]} */
export function featureLinks(state, body, ids) {
  const links = body.named(ids.slice(0, MOST_LINKS)).map((feature) => {
    /** @param {Event} event */
    function click(event) {
      event.stopPropagation();
      state.selectFeature(body, feature);
    }
    return html("button", { class: "link", title: feature.summary, click }, feature.id);
  });
  return ids.length > MOST_LINKS
    ? [...links, html("span", {}, `and ${ids.length - MOST_LINKS} more`)]
    : links;
}

/** @type {(facts: [string, Child | Child[]][]) => HTMLElement} */
function factList(facts) {
  const given = facts.filter(([, value]) => (Array.isArray(value) ? value.length : value));
  return html(
    "dl",
    { class: "facts" },
    given.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))),
  );
}

/** @type {(tolerances: Tolerance[]) => HTMLElement[]} */
const toleranceBadges = (tolerances) =>
  tolerances.map((entry) => html("span", { class: "badge" }, toleranceText(entry)));

/** @type {(step: Derivation) => HTMLElement} */
function derivationItem({ text, place, values, because }) {
  // A call has one step, which only names it again.
  const steps = because.length === 1 && because[0].because.length ? because[0].because : because;
  const found = values.map((value) => value.trim()).join(" · ");
  const line = html(
    "summary",
    { class: steps.length > 0 && "rests", title: place },
    html("code", {}, text),
    found && html("span", {}, found),
  );
  // Opening a line shows all of it, with what it rests on.
  return html("li", {}, html("details", {}, line, html("ul", {}, steps.map(derivationItem))));
}

/** @type {(body: Body, feature: Feature) => Child[]} */
function derivationOf(body, feature) {
  const [source, steps] = [html("small"), html("ul", { class: "derivation" })];
  body.derivation(feature).then(({ place, because }) => {
    source.textContent = place;
    refill(steps, because.map(derivationItem));
  });
  return [html("h3", {}, "Found by rule ", html("code", {}, feature.rule), source), steps];
}

/** @type {(state: State, body: Body, feature: Feature) => Child[]} */
function aboutFeature(state, body, feature) {
  const links = (/** @type {string[]} */ ids) => featureLinks(state, body, ids);
  return [
    factList(feature.sizes.map(([name, value]) => [heading(name), value])),
    factList([
      ["Tolerances", toleranceBadges(feature.tolerances.filter((entry) => !entry.details?.size))],
      ["Sits on", links(feature.parent ? [feature.parent] : [])],
      ["Members", links(feature.children ?? [])],
      ["Faces", feature.faces.join(", ")],
    ]),
    ...body.data.process.cautions
      .filter((note) => note.features.includes(feature.id))
      .map(({ text, values }) =>
        html("p", { class: "caution" }, text, " ", html("small", {}, values.join(", "))),
      ),
  ];
}

/** @type {(state: State, body: Body, node: number, shown?: Feature) => Child[]} */
function aboutFace(state, body, node, shown) {
  const { faces, surface, sort, area } = body.data.nodes[node];
  const others = body.owners[node].filter((owner) => owner !== shown);
  const tolerances = shown
    ? []
    : body.data.tolerances.filter((entry) => body.nodesOfFaces(entry.faces).has(node));
  return [
    factList([
      ["Face", faces.join(", ")],
      ["Surface", `${surface} (${sort})`],
      ["Area", areaText(area)],
      [
        "Also part of",
        featureLinks(
          state,
          body,
          others.map(({ id }) => id),
        ),
      ],
      ["Tolerances", toleranceBadges(tolerances)],
    ]),
    body.category(node) === "stock" && html("p", {}, "This face is left of the block, bar or sheet."),
    body.category(node) === "unexplained" &&
      html(
        "p",
        {},
        "No rule accounts for this face. To see where one fails, run ",
        html("code", {}, `featrec explain FILE --face ${faces[0]} --why-not RULE`),
      ),
  ];
}

/** @type {(state: State, file: string) => void} */
export function showDetails(state, file) {
  const card = byId("details");
  const { body, feature, node, picked, lit } = state.selection ?? {};
  const category = feature?.type ?? (node === undefined ? undefined : body?.category(node));
  card.hidden = !category && !picked;
  if (!body || card.hidden) return;
  const nodes = lit?.get(body) ?? new Set();
  const title = html(
    "h2",
    {},
    category && swatch(categoryColour(category)),
    feature ? featureTitle(feature) : category ? `${heading(category)} face` : counted(nodes.size, "face"),
    feature && html("code", {}, feature.id),
    html("button", { class: "close", "aria-label": "Close", click: () => state.select(null) }, "×"),
  );
  refill(
    card,
    title,
    feature && aboutFeature(state, body, feature),
    feature && node !== undefined && html("h3", {}, "The face that you clicked"),
    node !== undefined && aboutFace(state, body, node, feature),
    !feature?.children && learnCommand(body, nodes, file),
    feature && derivationOf(body, feature),
  );
  card.scrollTop = 0;
}
