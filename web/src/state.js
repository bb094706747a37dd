// What the reader has chosen. Every part of the page follows it.

/** @import { Body } from "./body.js" */
/** @import { Feature, MeasuredElement, Probe } from "./data.js" */
/** @import { Vec } from "./vector.js" */

/**
 * @typedef {object} Selection
 * @property {Map<Body, Set<number>>} lit The nodes to light.
 * @property {Body} [body] The one body that it is about.
 * @property {Feature} [feature]
 * @property {Feature[]} [solids] The features whose solids to show, if not those of `feature`.
 * @property {boolean} [picked] The lit faces were picked one by one.
 * @property {number} [node] The face that was clicked.
 * @property {Probe[]} [probes] Probing points to single out.
 * @property {MeasuredElement[]} [elements] Those whose balloons are shown.
 * @property {Vec} [approach] The way that a tool comes, to look along.
 * @property {boolean} [turn] The view should turn to it.
 * @property {HTMLElement} [row] The row or button that stands for it.
 */

/** @typedef {"selection" | "bodies" | "tab"} Change */

export class State {
  /** @type {Selection | null} */
  selection = null;
  tab = "";
  /** @type {Record<Change, (() => void)[]>} */
  #listeners = { selection: [], bodies: [], tab: [] };

  /** @param {Body[]} bodies */
  constructor(bodies) {
    this.all = bodies;
    /** The bodies on show: all of them, or one alone. */
    this.bodies = bodies;
  }

  /** @param {Change} change @param {() => void} listener */
  on(change, listener) {
    this.#listeners[change].push(listener);
  }

  /** @param {Change} change */
  #tell(change) {
    for (const listener of this.#listeners[change]) listener();
  }

  /** @param {Selection | null} selection */
  select(selection) {
    this.selection?.row?.classList.remove("chosen");
    this.selection = selection;
    selection?.row?.classList.add("chosen");
    this.#tell("selection");
  }

  /** Marks the row that stands for the selection, and scrolls to it. @param {HTMLElement | undefined} row */
  standFor(row) {
    if (!this.selection || !row) return;
    this.selection.row?.classList.remove("chosen");
    this.selection.row = row;
    row.classList.add("chosen");
    row.scrollIntoView({ block: "nearest" });
  }

  /** Lights nodes of one body. @param {Body} body @param {Set<number>} nodes @param {Partial<Selection>} more */
  selectNodes(body, nodes, more) {
    this.select({ lit: new Map([[body, nodes]]), body, ...more });
  }

  /** @param {Body} body @param {Feature} feature @param {Partial<Selection>} more */
  selectFeature(body, feature, more = {}) {
    const approach = feature.direction ?? undefined;
    this.selectNodes(body, body.nodesOfFeatures([feature]), { feature, approach, turn: true, ...more });
  }

  /** A face stands for its main feature, if it has one. @param {Body} body @param {number} node */
  selectFace(body, node, turn = false) {
    const [feature] = body.owners[node];
    if (feature) this.selectFeature(body, feature, { node, turn });
    else this.selectNodes(body, new Set([node]), { node, turn });
  }

  /** Adds a face to those that are lit, or drops it. @param {Body} body @param {number} node */
  toggleFace(body, node) {
    const nodes = new Set(this.selection?.lit.get(body));
    if (!nodes.delete(node)) nodes.add(node);
    if (nodes.size) this.selectNodes(body, nodes, { picked: true });
    else this.select(null);
  }

  /** @param {Body[]} bodies */
  show(bodies) {
    this.select(null);
    this.bodies = bodies;
    this.#tell("bodies");
  }

  /** @param {string} tab */
  open(tab) {
    this.tab = tab;
    this.#tell("tab");
  }
}
