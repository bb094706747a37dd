// One body of the report, unpacked and indexed. The page works on the graph's nodes, so a
// cylinder that the file splits in two is one face here.

/** @import { BodyData, Derivation, ElementSet, Feature, Solids } from "./data.js" */
/** @import { Vec } from "./vector.js" */
import { STOCK_COLOUR, UNEXPLAINED_COLOUR, typeColour } from "./palette.js";
import { Box, add, placedPoint } from "./vector.js";

/**
 * Triangles come node by node. The two kinds of edge are pairs of points.
 * @typedef {object} Mesh
 * @property {Float32Array} positions Relative to the mesh's origin.
 * @property {Int8Array} normals
 * @property {Uint32Array} triangles
 * @property {Float32Array} sharpEdges
 * @property {Float32Array} smoothEdges
 */

/** @type {(packed: string) => Promise<ArrayBuffer>} */
function unpacked(packed) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")),
  ).arrayBuffer();
}

/** @type {(packed: string) => Promise<any>} */
const unpackedJson = async (packed) => JSON.parse(new TextDecoder().decode(await unpacked(packed)));

export class Body {
  /** @type {Promise<Derivation[]> | undefined} */
  #derivations;
  /** @type {Map<Feature, number>} */
  #places;

  /** @param {BodyData} data @param {number} index */
  static async unpack(data, index) {
    return new Body(data, index, await unpackedJson(data.inspection), await unpackedJson(data.solids), {
      positions: new Float32Array(await unpacked(data.mesh.positions)),
      normals: new Int8Array(await unpacked(data.mesh.normals)),
      triangles: new Uint32Array(await unpacked(data.mesh.triangles)),
      sharpEdges: new Float32Array(await unpacked(data.mesh.sharp_edges)),
      smoothEdges: new Float32Array(await unpacked(data.mesh.smooth_edges)),
    });
  }

  /**
   * @param {BodyData} data @param {number} index
   * @param {ElementSet[]} inspection @param {Solids} solids @param {Mesh} mesh
   */
  constructor(data, index, inspection, solids, mesh) {
    this.solids = solids;
    this.#places = new Map(data.features.map((feature, at) => [feature, at]));
    this.inspection = inspection;
    this.data = data;
    this.mesh = mesh;
    this.name = data.name || `Body ${index + 1}`;
    this.features = new Map(data.features.map((feature) => [feature.id, feature]));
    this.elements = inspection.flatMap((set) => set.elements);
    this.nodeOfFace = new Map(data.nodes.flatMap((node, at) => node.faces.map((face) => [face, at])));
    this.stock = this.nodesOfFaces(data.stock);
    this.unexplained = this.nodesOfFaces(data.unexplained);

    const planned = data.process.setups.flatMap((setup) => setup.operations).flatMap((work) => work.features);
    /** The features that have solids, in the order in which the plan makes them. */
    this.stages = [...new Set([...this.named(planned), ...data.features])].filter(
      (it) => this.solidsOf(it).length,
    );
    const { cautions } = data.process;
    this.cautioned = new Set([
      ...this.nodesOfFeatures(this.named(cautions.flatMap((note) => note.features))),
      ...this.nodesOfFaces(cautions.flatMap((note) => note.faces)),
    ]);

    /** Each node's features, the main one first. @type {Feature[][]} */
    this.owners = data.nodes.map(() => []);
    for (const feature of data.features) {
      for (const node of this.nodesOfFaces(feature.faces)) this.owners[node].push(feature);
    }

    /** Where each node's corners begin in `mesh.triangles`, and where the last end. */
    this.starts = [0];
    data.nodes.forEach((node, at) => this.starts.push(this.starts[at] + 3 * node.triangles));

    this.box = new Box();
    for (let vertex = 0; vertex < mesh.positions.length / 3; vertex++) this.box.include(this.point(vertex));
  }

  /** @param {number} vertex @returns {Vec} */
  point(vertex) {
    const { positions } = this.mesh;
    return add(this.data.mesh.origin, [
      positions[3 * vertex],
      positions[3 * vertex + 1],
      positions[3 * vertex + 2],
    ]);
  }

  /** The vertices of a node's triangles, three for each. @param {number} node */
  corners(node) {
    return this.mesh.triangles.subarray(this.starts[node], this.starts[node + 1]);
  }

  /** @param {number[]} faces */
  nodesOfFaces(faces) {
    return new Set(faces.flatMap((face) => this.nodeOfFace.get(face) ?? []));
  }

  /** Features' nodes, with those of a pattern's members. @param {Feature[]} features */
  nodesOfFeatures(features) {
    const all = new Set(features);
    for (const feature of all) for (const member of this.named(feature.children ?? [])) all.add(member);
    return this.nodesOfFaces([...all].flatMap((feature) => feature.faces));
  }

  /** @param {Feature} feature */
  solidsOf(feature) {
    return this.solids.features[this.#places.get(feature) ?? -1] ?? [];
  }

  /** They are the bulk of a large report, so they are unpacked on demand. @param {Feature} feature */
  async derivation(feature) {
    this.#derivations ??= unpackedJson(this.data.derivations);
    return (await this.#derivations)[this.data.features.indexOf(feature)];
  }

  /** The sides of a node's triangles that bound it. @param {number} node */
  border(node) {
    const corners = this.corners(node);
    /** @type {Map<string, Vec[]>} */
    const sides = new Map();
    corners.forEach((vertex, at) => {
      const [from, to] = [this.point(vertex), this.point(corners[at % 3 === 2 ? at - 2 : at + 1])];
      if (!sides.delete(`${to} ${from}`)) sides.set(`${from} ${to}`, [from, to]);
    });
    return [...sides.values()];
  }

  /** @param {string[]} ids */
  named(ids) {
    return ids.flatMap((id) => this.features.get(id) ?? []);
  }

  /** What the legend files a node under: a feature type, "stock" or "unexplained". @param {number} node */
  category(node) {
    return this.owners[node][0]?.type ?? (this.stock.has(node) ? "stock" : "unexplained");
  }

  /** @param {number} node */
  colour(node) {
    return categoryColour(this.category(node));
  }

  /** The box about some nodes, in one placement. @param {Iterable<number>} nodes @param {number[]} placement */
  boxOf(nodes, placement) {
    const box = new Box();
    for (const node of nodes) {
      for (const vertex of this.corners(node)) box.include(placedPoint(placement, this.point(vertex)));
    }
    return box;
  }
}

/** @type {(category: string) => string} */
export function categoryColour(category) {
  if (category === "stock") return STOCK_COLOUR;
  return category === "unexplained" ? UNEXPLAINED_COLOUR : typeColour(category);
}
