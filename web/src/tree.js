// The feature tree. Rows are made when their parent is first opened.

/** @import { Body } from "./body.js" */
/** @import { Feature } from "./data.js" */
/** @import { State } from "./state.js" */
import { categoryColour } from "./body.js";
import { choosable, html, notice, paged, refill, swatch } from "./dom.js";
import { dot } from "./vector.js";
import { areaText, counted, heading, sizeBadge, toleranceText, words } from "./wording.js";

/**
 * @typedef {object} Branch
 * @property {Body} body
 * @property {string} title
 * @property {string} text
 * @property {string} [category] It has this colour.
 * @property {Feature} [feature]
 * @property {number} [node]
 * @property {Branch[]} children
 * @property {boolean} open
 * @property {(row: HTMLElement) => void} choose
 * @property {Branch} [parent]
 * @property {HTMLElement} [row]
 * @property {(child: Branch) => void} [unfold] Opens it as far as that child.
 */

/** So many equal siblings fold into one row. */
const ALIKE = 3;

/** @type {(feature: Feature) => string} */
export const featureTitle = ({ type, kind }) =>
  heading(type) + (kind && !type.endsWith(kind) ? `, ${kind.length > 1 ? words(kind) : heading(kind)}` : "");

/**
 * @template T, Key
 * @param {T[]} items @param {(item: T) => Key} keyOf
 */
export function grouped(items, keyOf) {
  /** @type {Map<Key, T[]>} */
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** @type {(feature: Feature) => boolean} */
export const isBlend = ({ type }) => type === "chamfer" || type === "fillet";

/** Blends come last, and a turned part reads from left to right. @type {(body: Body) => Feature[]} */
function inReadingOrder({ data: { features, profile } }) {
  const along = (/** @type {Feature} */ { origin }) =>
    profile && origin ? dot(origin, profile.direction) : 0;
  return features.toSorted((a, b) => Number(isBlend(a)) - Number(isBlend(b)) || along(a) - along(b));
}

/** @type {(state: State, body: Body, wanted: string) => Branch[]} */
function branchesOf(state, body, wanted) {
  /** @type {(...texts: (string | number)[]) => boolean} */
  const matches = (...texts) => texts.join(" ").toLowerCase().includes(wanted);
  const features = inReadingOrder(body).filter(
    (feature) =>
      !wanted ||
      matches(
        feature.id,
        featureTitle(feature),
        feature.summary,
        ...feature.tolerances.map(toleranceText),
        ...feature.faces,
      ),
  );
  // A search gives a flat list.
  const families = grouped(features, ({ parent }) =>
    wanted || !body.features.has(parent ?? "") ? null : parent,
  );

  /** @type {(feature: Feature) => Branch} */
  const single = (feature) => ({
    body,
    feature,
    title: featureTitle(feature),
    text: feature.summary,
    category: feature.type,
    children: siblings(feature.id),
    open: features.length <= 300,
    choose: (row) => state.selectFeature(body, feature, { row }),
  });

  /** @type {(parent: string | null) => Branch[]} */
  function siblings(parent) {
    const sets = grouped(
      families.get(parent) ?? [],
      (feature) => `${featureTitle(feature)} ${feature.summary}`,
    );
    return [...sets.values()].flatMap((alike) => {
      if (alike.length < ALIKE) return alike.map(single);
      const [first] = alike;
      const approach = first.direction ?? undefined;
      return {
        body,
        title: `${alike.length} × ${featureTitle(first)}`,
        text: first.summary,
        category: first.type,
        children: alike.map(single),
        open: false,
        choose: (row) => state.selectNodes(body, body.nodesOfFeatures(alike), { row, approach, turn: true }),
      };
    });
  }

  /** @type {(category: "stock" | "unexplained") => Branch[]} */
  function leftover(category) {
    const { nodes } = body.data;
    const found = [...body[category]].filter((node) => matches(category, ...nodes[node].faces));
    /** @type {Branch[]} */
    const children = found.map((node) => ({
      body,
      node,
      title: `Face ${nodes[node].faces[0]}`,
      text: `${nodes[node].surface}, ${areaText(nodes[node].area)}`,
      children: [],
      open: false,
      choose: (row) => state.selectNodes(body, new Set([node]), { row, node, turn: true }),
    }));
    const choose = (/** @type {HTMLElement} */ row) =>
      state.selectNodes(body, new Set(found), { row, turn: true });
    const text = counted(found.length, "face");
    return found.length
      ? [{ body, title: heading(category), text, category, children, open: false, choose }]
      : [];
  }

  return [...leftover("unexplained"), ...siblings(null), ...leftover("stock")];
}

/** @type {(branch: Branch, depth: number) => HTMLElement} */
function branchElement(branch, depth) {
  const { feature, children, category } = branch;
  const group = html("div", { role: "group" });
  /** @type {((index: number) => void) | undefined} */
  let reach;
  /** @param {boolean} open */
  function fold(open) {
    if (!children.length) return;
    if (open) reach ??= paged(group, children, (child) => branchElement(child, depth + 1));
    group.hidden = !open;
    row.ariaExpanded = `${open}`;
  }
  /** @param {Event} event */
  function toggle(event) {
    event.stopPropagation();
    fold(Boolean(group.hidden));
  }
  const badges = new Map(feature?.tolerances.map((entry) => [sizeBadge(entry), toleranceText(entry)]));
  const row = html(
    "div",
    {
      class: "row",
      role: "treeitem",
      style: `--depth:${depth}`,
      "data-feature": feature?.id,
      ...choosable(branch.choose),
    },
    html("span", { class: "twisty", click: children.length > 0 && toggle }),
    category && swatch(categoryColour(category)),
    html(
      "span",
      { class: "wording" },
      html("b", {}, branch.title),
      html("span", {}, branch.text),
      [...badges].map(([badge, title]) => html("span", { class: "badge", title }, badge)),
    ),
    feature && html("code", {}, feature.id),
  );
  row.addEventListener("keydown", ({ key }) => {
    if (key === "ArrowRight" || key === "ArrowLeft") fold(key === "ArrowRight");
  });
  branch.row = row;
  branch.unfold = (child) => {
    fold(true);
    reach?.(children.indexOf(child));
  };
  fold(branch.open);
  return html("div", {}, row, group);
}

/** @type {(state: State, panel: HTMLElement) => () => void} */
export function featuresPanel(state, panel) {
  const tree = html("div", { role: "tree", class: "scroller", "aria-label": "Features" });
  const search = html("input", {
    type: "search",
    placeholder: "Find a feature, size, fit or face",
    "aria-label": "Find",
  });
  /** @type {Branch[]} */
  let everyBranch = [];
  /** @type {(branch: Branch) => void} */
  let reachRoot = () => {};

  function grow() {
    const wanted = search.value.trim().toLowerCase();
    const roots = state.bodies.flatMap((body) => {
      const children = branchesOf(state, body, wanted);
      if (state.bodies.length === 1 || !children.length) return children;
      const { features, placements, nodes } = body.data;
      const title = (placements.length > 1 ? `${placements.length} × ` : "") + body.name;
      const choose = (/** @type {HTMLElement} */ row) =>
        state.selectNodes(body, new Set(nodes.keys()), { row });
      return {
        body,
        title,
        text: counted(features.length, "feature"),
        children,
        open: wanted !== "",
        choose,
      };
    });
    everyBranch = [...roots];
    for (const parent of everyBranch) {
      for (const child of parent.children) everyBranch.push(Object.assign(child, { parent }));
    }
    refill(tree, !roots.length && notice("Nothing matches."));
    const reach = paged(tree, roots, (root) => branchElement(root, 0));
    reachRoot = (root) => reach(roots.indexOf(root));
  }

  /** @param {Branch} branch */
  function reveal(branch) {
    if (!branch.parent) return reachRoot(branch);
    reveal(branch.parent);
    branch.parent.unfold?.(branch);
  }

  tree.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const rows = [...tree.querySelectorAll("div")].filter(
      (row) => row.role === "treeitem" && row.offsetParent,
    );
    rows[rows.findIndex((row) => row === event.target) + step]?.focus();
  });
  search.addEventListener("input", grow);
  refill(panel, html("div", { class: "bar" }, search), tree);
  grow();

  return () => {
    const { selection } = state;
    if (!selection || (!selection.feature && selection.node === undefined)) return;
    const { body, feature, node } = selection;
    const find = () =>
      everyBranch.find((at) => at.body === body && (feature ? at.feature === feature : at.node === node));
    if (search.value && !find()) {
      search.value = "";
      grow();
    }
    const branch = find();
    if (!branch) return;
    reveal(branch);
    state.standFor(branch.row);
  };
}
