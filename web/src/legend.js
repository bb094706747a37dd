// The key to the colours. Each entry lights its faces.

/** @import { State } from "./state.js" */
import { categoryColour } from "./body.js";
import { byId, html, refill, swatch } from "./dom.js";
import { CAUTION_COLOUR } from "./palette.js";
import { heading } from "./wording.js";

/** @type {(state: State) => void} */
export function showLegend(state) {
  // Beside the plan, only the faces that a caution concerns have a colour.
  const cautioned = new Map(state.bodies.map((body) => [body, body.cautioned]));
  if (state.tab === "Process" && state.bodies.some((body) => body.cautioned.size)) {
    /** @param {Event} event */
    function click({ currentTarget }) {
      const row = /** @type {HTMLElement} */ (currentTarget);
      state.select(state.selection?.row === row ? null : { lit: cautioned, row });
    }
    return refill(byId("legend"), html("button", { click }, swatch(CAUTION_COLOUR), "Has a caution"));
  }

  /** @type {Map<string, number>} */
  const counts = new Map();
  /** @type {(category: string, count: number) => void} */
  const tally = (category, count) =>
    void (count && counts.set(category, (counts.get(category) ?? 0) + count));
  for (const body of state.bodies)
    for (const { type, faces } of body.data.features) tally(type, faces.length ? 1 : 0);
  for (const body of state.bodies) tally("stock", body.stock.size);
  for (const body of state.bodies) tally("unexplained", body.unexplained.size);

  /** @type {(category: string, row: HTMLElement) => void} */
  function light(category, row) {
    const lit = new Map(
      state.bodies.map((body) => {
        if (category === "stock" || category === "unexplained") return [body, body[category]];
        return [body, body.nodesOfFeatures(body.data.features.filter(({ type }) => type === category))];
      }),
    );
    state.select(state.selection?.row === row ? null : { lit, row });
  }

  const entries = [...counts].map(([category, count]) =>
    html(
      "button",
      {
        class: category === "unexplained" && category,
        click: (event) => light(category, event.currentTarget),
      },
      swatch(categoryColour(category)),
      heading(category),
      category !== "stock" && html("small", {}, `${count}`),
    ),
  );
  refill(byId("legend"), entries);
}
