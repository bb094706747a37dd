// The tabs for the inspection plan and the process plan.

/** @import { Body } from "./body.js" */
/** @import { ElementSet, MeasuredElement, Note, Operation, Routing } from "./data.js" */
/** @import { Selection, State } from "./state.js" */
import { featureLinks } from "./details.js";
import { choosable, html, notice, paged, refill, swatch } from "./dom.js";
import { typeColour } from "./palette.js";
import { featureTitle } from "./tree.js";
import { counted, heading } from "./wording.js";

/**
 * Lists each body's content. In an assembly it is made when the body is opened.
 * @type {(state: State, panel: HTMLElement, content: (body: Body) => HTMLElement[]) => void}
 */
function listByBody({ bodies }, panel, content) {
  /** @param {Body} body */
  function folded(body) {
    const fold = html("details", { class: "body" }, html("summary", {}, body.name));
    fold.addEventListener("toggle", () => fold.append(...content(body)), { once: true });
    return fold;
  }
  refill(
    panel,
    html("div", { class: "scroller" }, bodies.length === 1 ? content(bodies[0]) : bodies.map(folded)),
  );
}

/** @type {(state: State, body: Body, set: ElementSet) => HTMLElement} */
function elementSet(state, body, { name, feature: id, elements }) {
  const feature = body.features.get(id ?? "");
  /** @type {(chosen: MeasuredElement[]) => (row: HTMLElement) => void} */
  const choose = (chosen) => (row) => {
    const inputs = new Set(chosen.flatMap((element) => element.inputs));
    const all = [...chosen, ...body.elements.filter((element) => inputs.has(element.name))];
    const own = body.nodesOfFaces(all.flatMap((element) => element.faces));
    const nodes = own.size || !feature ? own : body.nodesOfFeatures([feature]);
    const probes = all.flatMap((element) => element.probes);
    const approach = feature?.direction ?? undefined;
    state.selectNodes(body, nodes, { row, probes, elements: chosen, approach, turn: true });
  };
  /** @param {MeasuredElement} element */
  const row = (element) =>
    html(
      "div",
      { class: "row element", ...choosable(choose([element])) },
      html(
        "span",
        { class: "wording" },
        html("b", {}, heading(element.shape)),
        html("span", {}, element.nominal),
        element.balloons.map(({ number, text, limited }) =>
          html(
            "span",
            { class: limited ? "badge" : "badge unlimited" },
            html("span", { class: "balloon-number" }, `${number}`),
            text,
          ),
        ),
        element.inputs.length > 0 && html("small", {}, `from ${element.inputs.join(", ")}`),
      ),
      html("code", {}, element.name),
      html("span", { class: "points" }, element.probes.length > 0 && counted(element.probes.length, "point")),
    );
  const title = html(
    "h3",
    { class: "row", "data-set": id ?? undefined, ...choosable(choose(elements)) },
    feature && swatch(typeColour(feature.type)),
    html(
      "span",
      { class: "wording" },
      feature ? featureTitle(feature) : heading(name.toLowerCase() || "elements"),
    ),
    feature && html("code", {}, feature.id),
  );
  const section = html("section", {}, title);
  paged(section, elements, row);
  return section;
}

/** @type {(state: State, panel: HTMLElement) => () => void} */
export function inspectionPanel(state, panel) {
  listByBody(state, panel, (body) => {
    if (!body.elements.length) return [notice("The rules give nothing to measure on this body.")];
    const points = body.elements.reduce((sum, element) => sum + element.probes.length, 0);
    const list = html("div");
    paged(list, body.inspection, (set) => elementSet(state, body, set));
    const size = `${counted(body.elements.length, "element")}, ${counted(points, "probing point")}`;
    return [html("p", { class: "lead" }, size), list];
  });
  return () => {
    const id = state.bodies.length === 1 && state.selection?.feature?.id;
    if (id) state.standFor([...panel.querySelectorAll("h3")].find((row) => row.dataset.set === id));
  };
}

/** @type {(state: State, body: Body, ids: string[], faces: number[], more?: Partial<Selection>) => (row: HTMLElement) => void} */
const lighting = (state, body, ids, faces, more) => (row) => {
  const nodes = new Set([...body.nodesOfFeatures(body.named(ids)), ...body.nodesOfFaces(faces)]);
  state.selectNodes(body, nodes, { row, turn: true, ...more });
};

/** @type {(quote: Routing["quote"]) => HTMLElement[]} */
function quoteSection({ heading: title, terms, basis }) {
  const rows = terms.map(([name, sum, minutes, cost]) =>
    html(
      "tr",
      {},
      html("th", {}, heading(name), html("small", {}, sum)),
      html("td", {}, minutes),
      html("td", {}, cost),
    ),
  );
  const head = html("tr", {}, html("th", {}, title), html("td", {}, "min"), html("td", {}, "cost"));
  const table = html("table", { class: "quote" }, html("thead", {}, head), html("tbody", {}, rows));
  return terms.length
    ? [html("section", {}, table, html("p", { class: "lead" }, html("small", {}, basis)))]
    : [];
}

/** @type {(state: State, panel: HTMLElement) => () => void} */
export function processPanel(state, panel) {
  /** @type {{ body: Body, operation: Operation, row: HTMLElement }[]} */
  const rows = [];

  /** @type {(body: Body, operation: Operation, approach?: number[]) => HTMLElement} */
  function operationRow(body, operation, approach) {
    const { number, name, notes, figures, features, after } = operation;
    const row = html(
      "div",
      {
        class: "row operation",
        ...choosable(lighting(state, body, features, [], { approach, solids: body.named(features) })),
      },
      html("span", { class: "number" }, `${number}`),
      html(
        "span",
        { class: "wording" },
        html("b", {}, heading(name)),
        html("span", {}, notes.join(", ")),
        html("small", {}, featureLinks(state, body, features)),
        after.map((entry) => html("small", { class: "why" }, `After ${entry.operation}: ${entry.reason}`)),
      ),
      html(
        "span",
        { class: "figures" },
        figures.map((figure) => html("div", {}, figure)),
      ),
    );
    rows.push({ body, operation, row });
    return row;
  }

  /** @type {(body: Body, title: string, notes: Note[], tone: string) => HTMLElement[]} */
  function noteSection(body, title, notes, tone) {
    const section = html("section", {}, html("h3", { class: "row" }, title));
    paged(section, notes, ({ text, values, features, faces }) =>
      html(
        "div",
        { class: `row ${tone}`, ...choosable(lighting(state, body, features, faces)) },
        html(
          "span",
          { class: "wording" },
          text,
          html("small", {}, values.join(", "), " ", featureLinks(state, body, features)),
        ),
      ),
    );
    return notes.length ? [section] : [];
  }

  listByBody(state, panel, (body) => {
    const { stock, material, quote, setups, cautions, omissions } = body.data.process;
    const sections = setups.map(({ heading: title, direction, operations }) => {
      const approach = direction ?? undefined;
      const ids = operations.flatMap((operation) => operation.features);
      const section = html(
        "section",
        {},
        html("h3", { class: "row", ...choosable(lighting(state, body, ids, [], { approach })) }, title),
      );
      paged(section, operations, (operation) => operationRow(body, operation, approach));
      return section;
    });
    return [
      ...(stock ? [html("p", { class: "lead" }, "Stock: ", html("b", {}, stock), html("br"), material)] : []),
      ...quoteSection(quote),
      ...(sections.length ? sections : [notice("The rules give no operations for this body.")]),
      ...noteSection(body, "Cautions, amber on the part", cautions, "caution"),
      ...noteSection(body, "No operation", omissions, "omission"),
    ];
  });

  return () => {
    const id = state.selection?.feature?.id ?? "";
    for (const { body, operation, row } of rows) {
      row.classList.toggle("related", body === state.selection?.body && operation.features.includes(id));
    }
    panel.querySelector(".related")?.scrollIntoView({ block: "nearest" });
  };
}
