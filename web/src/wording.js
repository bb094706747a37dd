// Numbers, parameters and tolerances as a drawing would give them.

/** @import { Tolerance } from "./data.js" */

/** @type {(value: number, places?: number) => string} */
export const decimal = (value, places = 3) => `${Number(value.toFixed(places))}`.replace("-", "−");

let inches = false;

/** @param {boolean} wanted */
export function showInches(wanted) {
  inches = wanted;
}

export const unitName = () => (inches ? "in" : "mm");

/** Inches get one more place. @type {(millimetres: number, places?: number) => string} */
export const lengthText = (millimetres, places = 3) =>
  inches ? decimal(millimetres / 25.4, places + 1) : decimal(millimetres, places);

/** @type {(area: number) => string} */
export const areaText = (area) =>
  `${inches ? decimal(area / 25.4 ** 2, 4) : decimal(area, 2)} ${unitName()}²`;

/** @type {(name: string) => string} */
export const words = (name) => name.replaceAll("_", " ");

/** @type {(name: string) => string} */
export const heading = (name) => words(name).replace(/^./, (letter) => letter.toUpperCase());

/** @type {(count: number, one: string, many?: string) => string} */
export const counted = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;

/** @type {(text: string, length: number) => string} */
export const shortened = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

/** Breaks a text into lines, between words. @type {(text: string, length: number) => string[]} */
export const wrapped = (text, length) =>
  text.match(new RegExp(`\\S.{0,${length - 1}}(?= |$)|\\S{${length}}`, "g")) ?? [];

/** @type {(lower?: number | null, upper?: number | null, angular?: boolean) => string} */
export function deviations(lower, upper, angular = false) {
  /** @param {number} value */
  const amount = (value) => (angular ? `${decimal(value)}°` : lengthText(value, 4));
  /** @param {number} value */
  const signed = (value) => (value > 0 ? "+" : "") + amount(value);
  if (typeof lower !== "number") return typeof upper === "number" ? `${signed(upper)} max` : "";
  if (typeof upper !== "number") return `${signed(lower)} min`;
  return upper > 0 && Math.abs(lower + upper) < 1e-9
    ? `±${amount(upper)}`
    : `${signed(upper)}/${signed(lower)}`;
}

/** @type {Record<string, string | undefined>} */
const MODIFIERS = { maximum_material_requirement: "Ⓜ", least_material_requirement: "Ⓛ" };

/**
 * In full, as in "58 h6 (0/−0.019)" or "position Ø0.1 Ⓜ | A | B".
 * @type {(tolerance: Tolerance) => string}
 */
export function toleranceText({ type, nominal, lower, upper, fit, value, method, zone, ...rest }) {
  const limits = deviations(lower, upper, type === "angle");
  const parts = [
    rest.details?.size ? words(rest.details.size) : type !== "size" && !method && words(type),
    method,
    nominal !== undefined && (type === "angle" ? `${decimal(nominal)}°` : lengthText(nominal)),
    fit,
    fit && limits ? `(${limits})` : limits,
    value !== undefined &&
      (zone === "cylindrical" ? "Ø" : "") +
        (type === "roughness" || type === "hardness" ? decimal(value) : lengthText(value, 4)),
    rest.details?.designation ?? rest.details?.transition,
    ...(rest.modifiers ?? []).map((modifier) => MODIFIERS[modifier] ?? words(modifier)),
    ...(rest.datums ?? []).map((datum) => `| ${datum}`),
  ];
  return parts.filter(Boolean).join(" ");
}

/**
 * Short enough for a badge.
 * @type {(tolerance: Tolerance) => string}
 */
export function toleranceBadge(tolerance) {
  const limits = tolerance.fit ?? deviations(tolerance.lower, tolerance.upper, tolerance.type === "angle");
  return limits || toleranceText({ ...tolerance, datums: [], modifiers: [] });
}

/**
 * For a list of features, where a limit must name its size: "width 8 P9".
 * @type {(tolerance: Tolerance) => string}
 */
export function sizeBadge(tolerance) {
  const bare = {
    ...tolerance,
    datums: [],
    modifiers: tolerance.nominal === undefined ? [] : tolerance.modifiers,
  };
  return toleranceText(tolerance.fit ? { ...bare, lower: undefined, upper: undefined } : bare);
}
