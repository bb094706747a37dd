// One colour for each feature type, the same in every report.

export const STOCK_COLOUR = "#c3c9d1";
export const CAUTION_COLOUR = "#f5a300";
export const UNEXPLAINED_COLOUR = "#f0264f";

/** Red is kept for unexplained faces. */
const TYPE_COLOURS = new Map([
  ["shaft_step", "#86a9d4"],
  ["keyway", "#f59a23"],
  ["groove", "#35b39a"],
  ["taper", "#a58bdc"],
  ["undercut", "#c2743f"],
  ["centre_hole", "#3fc0dc"],
  ["thread", "#8d9c3c"],
  ["spline", "#d383c4"],
  ["flat", "#9ccb5a"],
  ["hole", "#2f7fe0"],
  ["pocket", "#4fb562"],
  ["slot", "#ec8547"],
  ["step", "#9a7fd6"],
  ["boss", "#c9a071"],
  ["chamfer", "#f0cb45"],
  ["fillet", "#7fd0d0"],
  ["bend", "#f2a93b"],
  ["pattern", "#66748a"],
  ["sheet", STOCK_COLOUR],
  ["face", "#a9c2b3"],
  ["profile", "#c5b3dd"],
  ["contour", "#c79be0"],
  ["ball", "#e0a0c8"],
  ["gear", "#c97bb5"],
  ["polygon", "#74b98a"],
  ["rib", "#b98f5e"],
  ["gusset", "#a8843c"],
  ["text", "#5d6675"],
  ["flange", "#9dbbe0"],
  ["outline", "#8794a8"],
  ["notch", "#a67be0"],
  ["form", "#36b3a8"],
]);

const SPARE_COLOURS = [
  "#b565d8",
  "#1f9d8b",
  "#d9a521",
  "#5c6fe0",
  "#7cae2e",
  "#d9789f",
  "#2aa5c9",
  "#a9744f",
];

/**
 * A shop's own type gets a colour from its name.
 * @type {(type: string) => string}
 */
export function typeColour(type) {
  const hash = () => [...type].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 65521, 0);
  return TYPE_COLOURS.get(type) ?? SPARE_COLOURS[hash() % SPARE_COLOURS.length];
}

/** @type {(colour: string) => number[]} */
export const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
