// The JSON that `src/export/report` writes into the page. Lengths are millimetres, and everything
// of a body is in its own coordinates. What is packed is deflated, and then written in Base64.

/**
 * @typedef {object} Report
 * @property {string} version
 * @property {string} file
 * @property {string} format
 * @property {string} source_unit
 * @property {boolean} inches Lengths are to be shown in inches.
 * @property {BodyData[]} bodies
 * @property {string[]} warnings
 */

/**
 * @typedef {object} BodyData
 * @property {string} name
 * @property {number[][]} placements Row-major 3×4 matrices.
 * @property {number[][]} axes Of the box round it, longest first.
 * @property {number[]} size Along those axes.
 * @property {Feature[]} features
 * @property {string} derivations Packed JSON: a {@link Derivation} for each feature.
 * @property {number[]} stock
 * @property {number[]} unexplained
 * @property {Tolerance[]} tolerances
 * @property {{ faces: number[], surface: string, sort: string, area: number, triangles: number }[]} nodes
 * @property {{ a: number, b: number, convexity: string }[]} edges
 * @property {PackedMesh} mesh
 * @property {string | null} blank Its form.
 * @property {number | null} accounted The share of the metal to be removed that the features explain.
 * @property {string} solids Packed JSON: the {@link Solids}.
 * @property {Profile | null} profile
 * @property {{ size: number[], cut_length: number, bends: number, warnings: string[], svg: string, dxf: string }
 *   | null} flat A sheet part's blank.
 * @property {string} inspection Packed JSON: a list of {@link ElementSet}.
 * @property {Routing} process
 */

/**
 * @typedef {{ origin: number[], closed: boolean, area: number }
 *   & Record<"positions" | "normals" | "triangles" | "sharp_edges" | "smooth_edges", string>} PackedMesh
 */

/**
 * @typedef {object} Feature
 * @property {string} id
 * @property {string} type
 * @property {string | null} kind
 * @property {string} rule
 * @property {number[]} faces
 * @property {string | null} parent
 * @property {string[]} [children]
 * @property {Record<string, unknown>} params
 * @property {number[] | null} origin
 * @property {number[] | null} direction
 * @property {Tolerance[]} tolerances
 * @property {string} summary
 * @property {[string, string][]} sizes
 */

/** @typedef {{ blank: Sweep[], features: Sweep[][] }} Solids */

/**
 * An outline that is swept along z, or round it.
 * @typedef {object} Sweep
 * @property {number[]} origin
 * @property {number[]} x
 * @property {number[]} z
 * @property {number | null} length Of a prism, whose loops lie in (x, y).
 * @property {number | null} angle Radians of a revolution, whose loops lie in (radius, z).
 * @property {boolean} adds
 * @property {number[][][]} loops The solid lies to the left of each.
 * @property {number[]} cap The corners of the triangles that fill the loops.
 */

/** @typedef {{ text: string, place: string, values: string[], because: Derivation[] }} Derivation */

/**
 * @typedef {object} Tolerance
 * @property {string} type
 * @property {number[]} faces
 * @property {number} [nominal]
 * @property {number} [lower]
 * @property {number} [upper]
 * @property {string} [fit]
 * @property {number} [value]
 * @property {string[]} [datums]
 * @property {string} [method]
 * @property {string[]} [modifiers]
 * @property {string} [zone]
 * @property {Record<string, string>} [details] Among a feature's, `size` names the parameter that it limits.
 */

/**
 * @typedef {object} Profile
 * @property {number[]} origin On the axis, at the left end.
 * @property {number[]} direction
 * @property {number[]} up
 * @property {number} length
 * @property {number} diameter
 * @property {Ring[]} rings
 */

/**
 * @typedef {{ node: number, from: number, to: number } & (
 *   | { form: "cylinder", inner: boolean, diameter: number }
 *   | { form: "slope", inner: boolean }
 *   | { form: "shoulder", facing_right: boolean }
 * )} Ring
 */

/** @typedef {{ name: string, feature: string | null, elements: MeasuredElement[] }} ElementSet */

/**
 * @typedef {object} MeasuredElement
 * @property {string} name
 * @property {string} shape
 * @property {string} nominal
 * @property {string[]} inputs
 * @property {Balloon[]} balloons
 * @property {number[]} faces
 * @property {Probe[]} probes
 */

/**
 * @typedef {object} Balloon
 * @property {number} number As in QIF and on the first-article sheet.
 * @property {string} text
 * @property {boolean} limited
 * @property {Probe[]} probes Where its leader may end.
 */

/** @typedef {{ position: number[], normal: number[] }} Probe */

/**
 * @typedef {object} Routing
 * @property {string | null} stock
 * @property {string} material With the masses.
 * @property {{ heading: string, terms: string[][], basis: string }} quote
 * @property {{ heading: string, direction: number[] | null, operations: Operation[] }[]} setups
 * @property {Note[]} cautions
 * @property {Note[]} omissions
 */

/**
 * @typedef {object} Operation
 * @property {number} number
 * @property {string} name
 * @property {string[]} features
 * @property {string[]} notes
 * @property {string[]} figures Its volume and its time.
 * @property {{ operation: number, rule: string, reason: string }[]} after
 */

/** @typedef {{ text: string, values: string[], features: string[], faces: number[] }} Note */

export {};
