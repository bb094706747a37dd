// Starts the page: the header, the tabs, and the parts that follow the selection.

/** @import { Report } from "./data.js" */
import { Body } from "./body.js";
import { showDetails } from "./details.js";
import { byId, html, refill } from "./dom.js";
import { drawingPanel } from "./drawing.js";
import { flatPanel } from "./flat.js";
import { graphPanel } from "./graph.js";
import { showLegend } from "./legend.js";
import { inspectionPanel, processPanel } from "./plans.js";
import { State } from "./state.js";
import { featuresPanel } from "./tree.js";
import { sceneOf, startViewer } from "./viewer.js";
import { decimal, lengthText, showInches, unitName } from "./wording.js";

/**
 * Fills a panel, and gives the function that makes it follow the selection.
 * @typedef {(state: State, panel: HTMLElement, report: Report) => () => void} Panel
 */

/** @type {Record<string, string | undefined>} */
const FORMAT_NAMES = {
  step: "STEP",
  "step-1990": "STEP of 1990",
  arctec: "ARC-TEC",
  geo: "GEO",
  vdafs: "VDA-FS",
};

/** @type {Panel} */
function warningsPanel(_, panel, { warnings }) {
  const rows = warnings.map((warning) => html("div", { class: "row caution" }, warning));
  refill(panel, html("div", { class: "scroller" }, rows));
  return () => {};
}

/** @type {(state: State, report: Report) => void} */
function showHeader(state, report) {
  const { bodies } = state;
  const name = bodies.length === 1 && bodies[0].data.name;
  byId("title").textContent = name || report.file;
  const format = `${FORMAT_NAMES[report.format] ?? report.format} in ${report.source_unit}`;
  byId("source").textContent = [name && report.file, format].filter(Boolean).join(" · ");

  /** @type {(count: (body: Body) => number) => number} */
  const total = (count) => bodies.reduce((sum, body) => sum + count(body), 0);
  const isAlone = bodies.length === 1 && (bodies !== state.all || bodies[0].data.placements.length === 1);
  const profile = isAlone && bodies[0].data.profile;
  const size = profile
    ? `Ø${lengthText(profile.diameter, 2)} × ${lengthText(profile.length, 2)}`
    : (isAlone ? bodies[0].data.size : sceneOf(state).box.size)
        .map((side) => lengthText(side, 1))
        .join(" × ");
  const unexplained = total((body) => body.unexplained.size);
  const figures = [
    [`Size, ${unitName()}`, size],
    ["Faces", `${total((body) => body.data.nodes.length)}`],
    ["Features", `${total((body) => body.data.features.length)}`],
    ["Unexplained", `${unexplained}`, unexplained ? "alert" : "clear"],
  ];
  const accounted = bodies.length === 1 ? bodies[0].data.accounted : null;
  if (accounted !== null) {
    figures.push([
      "Metal explained",
      `${decimal(100 * accounted, 1)}%`,
      accounted < 0.98 ? "alert" : "clear",
    ]);
  }
  refill(
    byId("figures"),
    figures.map(([name, value, tone]) =>
      html("div", { class: tone }, html("dt", {}, name), html("dd", {}, value)),
    ),
  );
}

/** @type {(state: State) => void} */
function offerBodies(state) {
  const choice = /** @type {HTMLSelectElement} */ (byId("bodies"));
  choice.hidden = state.all.length < 2;
  const names = [`All ${state.all.length} bodies`, ...state.all.map((body) => body.name)];
  refill(
    choice,
    names.map((name) => html("option", {}, name)),
  );
  choice.onchange = () =>
    state.show(choice.selectedIndex ? [state.all[choice.selectedIndex - 1]] : state.all);
}

/** A panel is filled when its tab is first opened. @type {(state: State, report: Report) => void} */
function runTabs(state, report) {
  /** @type {{ name: string, fill: Panel, button: HTMLElement, panel: HTMLElement, follow?: () => void }[]} */
  let tabs = [];
  const follow = () => tabs.find(({ name }) => name === state.tab)?.follow?.();

  function offer() {
    /** @type {Record<string, Panel>} */
    const panels = {
      Features: featuresPanel,
      Inspection: inspectionPanel,
      Process: processPanel,
      Graph: graphPanel,
    };
    if (state.bodies.some((body) => body.data.profile)) panels.Drawing = drawingPanel;
    if (state.bodies.some((body) => body.data.flat)) panels.Flat = flatPanel;
    if (report.warnings.length) panels.Warnings = warningsPanel;
    tabs = Object.entries(panels).map(([name, fill]) => ({
      name,
      fill,
      button: html("button", { role: "tab", click: () => state.open(name) }, name),
      panel: html("section", { role: "tabpanel", "aria-label": name }),
    }));
    refill(
      byId("tabs"),
      tabs.map(({ button }) => button),
    );
    refill(
      byId("panels"),
      tabs.map(({ panel }) => panel),
    );
    state.open(state.tab in panels ? state.tab : "Features");
  }

  state.on("tab", () => {
    document.body.dataset.tab = state.tab;
    for (const tab of tabs) {
      tab.button.ariaSelected = `${tab.name === state.tab}`;
      tab.panel.hidden = tab.name !== state.tab;
      if (!tab.panel.hidden) tab.follow ??= tab.fill(state, tab.panel, report);
    }
    follow();
  });
  state.on("selection", follow);
  state.on("bodies", offer);
  offer();
}

/** @param {Report} report */
async function start(report) {
  showInches(report.inches);
  const state = new State(await Promise.all(report.bodies.map(Body.unpack)));
  const showBodies = () => {
    showHeader(state, report);
    showLegend(state);
  };
  showBodies();
  offerBodies(state);
  state.on("bodies", showBodies);
  state.on("tab", () => showLegend(state));
  // The card takes room from the lists, so it comes before they scroll.
  state.on("selection", () => showDetails(state, report.file));
  runTabs(state, report);
  startViewer(state);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && state.select(null));
}

await start(JSON.parse(byId("data").textContent ?? ""));
