// The characteristics' numbers, as balloons on the part in the 3D view.

/** @import { Camera } from "./camera.js" */
/** @import { Scene } from "./renderer.js" */
/** @import { Balloon, MeasuredElement } from "./data.js" */
/** @import { State } from "./state.js" */
import { refill, svg } from "./dom.js";
import { dot, placedDirection, placedPoint, subtract } from "./vector.js";

const BALLOON_RADIUS = 11;
/** More would hide the part. Choosing a row shows its own. */
const MOST_BALLOONS = 80;

/** Those of the chosen rows; or else those with limits, if any have. @type {(all: MeasuredElement[], chosen?: MeasuredElement[]) => Balloon[]} */
function balloonsToShow(all, chosen) {
  const balloons = (chosen ?? all).flatMap((element) => element.balloons);
  const limited = balloons.filter((balloon) => balloon.limited);
  return (chosen || !limited.length ? balloons : limited).sort((a, b) => a.number - b.number);
}

/** The nearest free place, outwards from the middle of the picture. @type {(x: number, y: number, taken: number[][], width: number, height: number) => number[] | undefined} */
function freePlace(x, y, taken, width, height) {
  const outward = Math.atan2(2 * y - height, 2 * x - width);
  for (let reach = 44; reach < 320; reach += 2 * BALLOON_RADIUS) {
    for (const turn of [0, 1, -1, 2, -2, 3, -3, 4, -4]) {
      const angle = outward + (turn * 2.4 * BALLOON_RADIUS) / reach;
      const [u, v] = [x + reach * Math.cos(angle), y + reach * Math.sin(angle)];
      const isInside = Math.min(u, v, width - u, height - v) > BALLOON_RADIUS;
      if (isInside && taken.every(([s, t]) => Math.hypot(u - s, v - t) > 2.2 * BALLOON_RADIUS)) return [u, v];
    }
  }
  return undefined;
}

/** @type {(layer: SVGElement, state: State, scene: Scene, camera: Camera, canvas: HTMLCanvasElement) => void} */
export function drawBalloons(layer, { tab, selection }, scene, camera, { clientWidth, clientHeight }) {
  const scale = clientHeight / 2 / camera.reach;
  /** @type {number[][]} */
  const taken = [];
  const [leaders, numbers] = [svg("g"), svg("g")];
  for (const { body, placements } of tab === "Inspection" ? scene.items : []) {
    if (selection?.elements && selection.body !== body) continue;
    for (const { number, text, limited, probes } of balloonsToShow(body.elements, selection?.elements)) {
      if (taken.length >= MOST_BALLOONS) break;
      // The point that looks most towards the eye. A balloon whose points all look away is drawn faint.
      const facing = probes.map(({ normal }) => dot(placedDirection(placements[0], normal), camera.toward));
      const best = Math.max(...facing);
      const probe = probes[facing.indexOf(best)];
      if (!probe) continue;
      const offset = subtract(placedPoint(placements[0], probe.position), camera.target);
      const x = clientWidth / 2 + scale * dot(offset, camera.right);
      const y = clientHeight / 2 - scale * dot(offset, camera.up);
      const place = freePlace(x, y, taken, clientWidth, clientHeight);
      if (!place) continue;
      taken.push(place);
      const [cx, cy] = place;
      const look = [limited ? "limited" : "", best < -0.05 ? "behind" : ""].join(" ");
      leaders.append(svg("path", { class: look, d: `M${x} ${y}L${cx} ${cy}` }));
      numbers.append(
        svg(
          "g",
          { class: `balloon ${look}` },
          svg("title", {}, text),
          svg("circle", { cx, cy, r: BALLOON_RADIUS }),
          svg("text", { x: cx, y: cy }, `${number}`),
        ),
      );
    }
  }
  refill(layer, leaders, numbers);
}
