// Sweeps the outlines of solids into triangles and edges.

/** @import { Sweep } from "./data.js" */
/** @import { Vec } from "./vector.js" */
import { add, cross, dot, subtract, times, unit } from "./vector.js";

/** Chords of a whole revolution. */
const SWEEP_CHORDS = 48;
/** Chords that meet at less than about 14° are one smooth curve. */
const SMOOTH_COSINE = 0.97;

/**
 * Each vertex of a face is a position and a normal, and each of an edge a position.
 * @typedef {{ faces: number[], edges: number[] }} SweptMesh
 */

/**
 * Adds a closed surface whose triangles run anticlockwise, seen from outside.
 * @param {SweptMesh} mesh @param {Sweep} sweep @param {Vec} centre Positions are relative to this.
 */
export function addSweep({ faces, edges }, { origin, x, z, length, angle, loops, cap }, centre) {
  const [base, y] = [subtract(origin, centre), cross(z, x)];
  const steps = angle ? Math.ceil((SWEEP_CHORDS * angle) / (2 * Math.PI) - 1e-6) : 1;
  const isRing = (angle ?? 0) > 2 * Math.PI - 1e-6;
  /** The outline's two directions in space, at a step of the path. @type {(step: number) => Vec[]} */
  function planeAt(step) {
    if (!angle) return [x, y];
    const turn = isRing && step === steps ? 0 : (angle * step) / steps;
    return [add(times(x, Math.cos(turn)), times(y, Math.sin(turn))), z];
  }
  const planes = Array.from({ length: steps + 1 }, (_, step) => planeAt(step));
  /** @type {(flat: Vec, step: number) => Vec} */
  const way = ([u, v], step) => add(times(planes[step][0], u), times(planes[step][1], v));
  /** @type {(flat: Vec, step: number) => Vec} */
  const point = (flat, step) => add(add(base, way(flat, step)), times(z, (length ?? 0) * step));
  /** A revolution's path runs against its outline's normal, which turns its triangles over. @param {number[][]} corners */
  const triangle = (...corners) => faces.push(...(angle ? corners.toReversed() : corners).flat());

  for (const loop of loops) {
    const next = (/** @type {number} */ at) => (at + 1) % loop.length;
    const normals = loop.map(([u, v], at) => unit([loop[next(at)][1] - v, u - loop[next(at)][0], 0]));
    /** @type {(own: Vec, other: Vec) => Vec} */
    const blended = (own, other) => (dot(own, other) > SMOOTH_COSINE ? unit(add(own, other)) : own);
    loop.forEach((from, at) => {
      const [to, own, before] = [loop[next(at)], normals[at], normals.at(at - 1) ?? normals[at]];
      if (angle && from[0] + to[0] < 1e-6) return;
      const ends = [blended(own, before), blended(own, normals[next(at)])];
      /** @type {(end: number, step: number) => number[]} */
      const vertex = (end, step) => [...point(end ? to : from, step), ...way(ends[end], step)];
      for (let step = 0; step < steps; step++) {
        triangle(vertex(0, step), vertex(1, step), vertex(1, step + 1));
        triangle(vertex(0, step), vertex(1, step + 1), vertex(0, step + 1));
        if (ends[0] === own) edges.push(...point(from, step), ...point(from, step + 1));
      }
      if (!isRing) for (const step of [0, steps]) edges.push(...point(from, step), ...point(to, step));
    });
  }
  const corners = loops.flat();
  for (let at = 0; at < cap.length; at += 3) {
    for (const step of [0, steps]) {
      const normal = times(cross(planes[step][0], planes[step][1]), !step === !angle ? -1 : 1);
      const vertices = cap.slice(at, at + 3).map((corner) => [...point(corners[corner], step), ...normal]);
      triangle(...(step ? vertices : vertices.toReversed()));
    }
  }
}
