// The flat patterns of sheet parts.

/** @import { Body } from "./body.js" */
/** @import { State } from "./state.js" */
import { html, refill } from "./dom.js";
import { counted, lengthText, unitName } from "./wording.js";

/** @type {(type: string, text: string) => string} */
const asAddress = (type, text) => `data:${type},${encodeURIComponent(text)}`;

/** @type {(body: Body) => HTMLElement[]} */
function flatFigure({ name, data: { flat } }) {
  if (!flat) return [];
  const size = flat.size.map((side) => lengthText(side, 2)).join(" × ");
  const work = `${lengthText(flat.cut_length, 0)} ${unitName()} to cut, ${counted(flat.bends, "bend")}. `;
  const file = { href: asAddress("image/vnd.dxf", flat.dxf), download: `${name}.dxf` };
  const caption = [html("b", {}, `${name}: ${size} ${unitName()}`), html("br"), work];
  return [
    html("p", { class: "lead" }, caption, html("a", file, "Save as DXF")),
    html("img", { class: "flat", src: asAddress("image/svg+xml", flat.svg), alt: `The blank of ${name}` }),
    ...flat.warnings.map((warning) => html("div", { class: "row caution" }, warning)),
  ];
}

/** @type {(state: State, panel: HTMLElement) => () => void} */
export function flatPanel(state, panel) {
  refill(panel, html("div", { class: "scroller" }, state.bodies.flatMap(flatFigure)));
  return () => {};
}
