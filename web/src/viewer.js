// The 3D view: its camera, its toolbar and its picking.

/** @import { Scene } from "./renderer.js" */
/** @import { State } from "./state.js" */
/** @import { Vec } from "./vector.js" */
import { drawBalloons } from "./balloons.js";
import { Camera } from "./camera.js";
import { byId, html, notice, refill, svg } from "./dom.js";
import { followGestures } from "./gestures.js";
import { Renderer } from "./renderer.js";
import { AXES, Box, IN_PLACE, cross, dot, norm, placedDirection, placedPoint, times } from "./vector.js";
import { STANDARD_VIEWS, homeView, outline, viewOf } from "./viewpoint.js";

const TURN_MILLISECONDS = 350;

/** A body that is picked out of an assembly stands in its own coordinates. @type {(state: State) => Scene} */
export function sceneOf({ bodies, all }) {
  const items = bodies.map((body) => ({
    body,
    placements: bodies === all ? body.data.placements : [IN_PLACE],
  }));
  const box = new Box();
  for (const { body, placements } of items) {
    for (const placement of placements)
      for (const corner of body.box.corners) box.include(placedPoint(placement, corner));
  }
  return { items, box, section: null };
}

/** Without WebGL the lists, plans and drawing still work. @type {(state: State) => void} */
export function startViewer(state) {
  const canvas = /** @type {HTMLCanvasElement} */ (byId("canvas"));
  const gl = canvas.getContext("webgl2", { stencil: true });
  if (gl) new Viewer(state, canvas, gl);
  else canvas.replaceWith(notice("The 3D view needs WebGL 2, which this browser does not offer."));
}

class Viewer {
  camera = STANDARD_VIEWS.Iso;
  /** @type {{ from: Camera, to: Camera, start: number } | null} */
  #turn = null;
  #drawPending = false;
  /** The reader has not moved the camera, so it may follow the window's size. */
  #framed = true;
  #balloons = svg("svg", { id: "balloons" });
  #triad = svg("svg", { id: "triad", viewBox: "-40 -40 80 80", "aria-hidden": "true" });

  /** @param {State} state @param {HTMLCanvasElement} canvas @param {WebGL2RenderingContext} gl */
  constructor(state, canvas, gl) {
    this.state = state;
    this.canvas = canvas;
    this.renderer = new Renderer(gl, state.all);
    this.scene = sceneOf(state);
    canvas.after(this.#balloons, this.#triad);
    this.#reset();
    this.#listen();
    canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    canvas.addEventListener("webglcontextrestored", () => {
      this.renderer = new Renderer(gl, state.all);
      this.#repaint();
    });
    new ResizeObserver(() => this.#resize()).observe(canvas);
    state.on("bodies", () => this.#reset());
    state.on("tab", () => this.#repaint());
    state.on("selection", () => {
      this.#repaint();
      if (!state.selection?.turn || !canvas.clientHeight) return;
      const view = viewOf(this.renderer, this.scene, this.camera, state.selection, this.#aspect);
      this.#framed = view.reach >= 0.99 * this.#fitted(view).reach;
      this.#turnTo(view);
    });
  }

  get #aspect() {
    return this.canvas.clientWidth / this.canvas.clientHeight || 1;
  }

  /** @param {Camera} view */
  #fitted(view) {
    this.#framed = true;
    return view.fitted(outline(this.scene), this.#aspect);
  }

  #reset() {
    this.scene = sceneOf(this.state);
    this.#turn = null;
    this.camera = this.#fitted(homeView(this.scene));
    refill(byId("toolbar"), this.#viewButtons(), this.#sectionControls(), this.#stageControls());
    this.#repaint();
  }

  #resize() {
    if (!this.canvas.clientHeight) return;
    this.canvas.width = Math.round(this.canvas.clientWidth * devicePixelRatio);
    this.canvas.height = Math.round(this.canvas.clientHeight * devicePixelRatio);
    if (this.#framed && this.#turn) this.#turn.to = this.#fitted(this.#turn.to);
    else if (this.#framed) this.camera = this.#fitted(this.camera);
    this.#draw();
  }

  #repaint() {
    const { selection, tab } = this.state;
    this.renderer.paint(selection?.lit, tab === "Process" && !selection);
    const { body: owner, feature, solids } = selection ?? {};
    this.renderer.showSolids(
      owner,
      solids ?? (owner && feature ? [feature, ...owner.named(feature.children ?? [])] : []),
    );
    this.renderer.mark((body) => {
      const { origin, faces, children } = (selection?.body === body && selection.feature) || {};
      // A bend line on a flat drawing has no faces to light.
      if (origin && !faces?.length && !children) return [{ position: origin, normal: body.data.axes[2] }];
      if (tab !== "Inspection") return [];
      if (selection?.probes) return selection.body === body ? selection.probes : [];
      return body.elements.flatMap((element) => element.probes);
    });
    this.#redraw();
  }

  /** @param {Camera} camera */
  #moveTo(camera) {
    this.#turn = null;
    this.#framed = false;
    this.camera = camera;
    this.#redraw();
  }

  /** @param {Camera} to */
  #turnTo(to) {
    const atOnce = matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.#turn = { from: this.camera, to, start: atOnce ? -Infinity : performance.now() };
    this.#redraw();
  }

  #redraw() {
    if (this.#drawPending) return;
    this.#drawPending = true;
    requestAnimationFrame(() => {
      this.#drawPending = false;
      this.#draw();
    });
  }

  #draw() {
    if (this.#turn) {
      const { from, to, start } = this.#turn;
      const time = (performance.now() - start) / TURN_MILLISECONDS;
      this.camera = time < 1 ? from.towards(to, time * time * (3 - 2 * time)) : to;
      if (time < 1) this.#redraw();
      else this.#turn = null;
    }
    this.renderer.draw(this.scene, this.camera);
    drawBalloons(this.#balloons, this.state, this.scene, this.camera, this.canvas);
    const arms = AXES.map((axis, at) => {
      const [x, y] = [dot(axis, this.camera.right), -dot(axis, this.camera.up)];
      const label = svg("text", { x: 32 * x, y: 32 * y }, "XYZ"[at]);
      return svg("g", { class: "xyz"[at] }, svg("line", { x2: 24 * x, y2: 24 * y }), label);
    });
    refill(this.#triad, arms);
  }

  /** @param {number} factor @param {number} x @param {number} y */
  #zoom(factor, x, y) {
    const size = norm(this.scene.box.size) || 1;
    const reach = Math.min(Math.max(this.camera.reach / factor, size / 5000), size * 5);
    this.#moveTo(this.camera.zoomed(reach, x, y));
  }

  #listen() {
    const share = (/** @type {number} */ pixels) => (2 * pixels) / this.canvas.clientHeight;
    followGestures(this.canvas, {
      drag: (dx, dy, sliding) =>
        this.#moveTo(
          sliding ? this.camera.panned(share(dx), -share(dy)) : this.camera.orbited(dx / 130, dy / 130),
        ),
      zoom: (factor, x, y) => this.#zoom(factor, share(x), -share(y)),
      tap: (x, y, _, adding) => {
        const { toward, up, target, reach } = this.camera.panned(-share(x), share(y));
        const [id] = this.renderer.ids(this.scene, new Camera(toward, up, target, reach * share(0.5)), 1);
        const face = this.renderer.faceOf(id);
        if (face && adding) this.state.toggleFace(face.body, face.node);
        else if (face) this.state.selectFace(face.body, face.node);
        else if (!adding) this.state.select(null);
      },
    });
    this.canvas.addEventListener("keydown", (event) => {
      const turn = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
      const factor = { "+": 1.25, "=": 1.25, "-": 0.8 }[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (turn) this.#moveTo(this.camera.orbited((turn[0] * Math.PI) / 12, (turn[1] * Math.PI) / 12));
      if (factor) this.#zoom(factor, 0, 0);
      if (turn || factor) event.preventDefault();
    });
  }

  #viewButtons() {
    const views = Object.entries({ Home: homeView(this.scene), ...STANDARD_VIEWS });
    const buttons = views.map(([name, view]) =>
      html("button", { click: () => this.#turnTo(this.#fitted(view)) }, name),
    );
    return html("div", { class: "buttons", role: "group", "aria-label": "Views" }, buttons);
  }

  /** The slider from the blank to the part, for a body that is shown alone. */
  #stageControls() {
    const [{ body, placements }, other] = this.scene.items;
    if (other || placements.length !== 1 || !body.solids.blank.length) return null;
    const last = body.stages.length + 1;
    const slider = html("input", {
      type: "range",
      min: 0,
      max: last,
      value: last,
      "aria-label": "From the blank to the part",
    });
    const label = html("output");
    const show = () => {
      const stage = slider.valueAsNumber;
      this.scene.stage = stage < last ? stage : undefined;
      label.value =
        stage === last ? "Part" : stage ? `After ${body.stages[stage - 1].id}` : `The ${body.data.blank}`;
      slider.ariaValueText = label.value;
      this.#redraw();
    };
    slider.addEventListener("input", show);
    show();
    return html(
      "div",
      { class: "buttons stages", role: "group", "aria-label": "Stages" },
      html("span", {}, "Blank"),
      slider,
      label,
    );
  }

  #sectionControls() {
    /** @type {[string, Vec, Vec?][]} */
    const planes = AXES.map((axis, at) => ["XYZ"[at], axis]);
    const [first] = this.scene.items;
    const profile = this.scene.items.length === 1 && first.body.data.profile;
    if (profile) {
      const normal = placedDirection(first.placements[0], cross(profile.direction, profile.up));
      planes.unshift(["Axis", normal, placedPoint(first.placements[0], profile.origin)]);
    }
    const slider = html("input", {
      type: "range",
      min: -1,
      max: 1,
      step: 0.002,
      hidden: true,
      "aria-label": "Depth of cut",
    });
    const buttons = planes.map(([name, way, through]) => {
      const button = html("button", { "aria-pressed": "false", title: `Cut the part open: ${name}` }, name);
      button.addEventListener("click", () => {
        const on = button.ariaPressed !== "true";
        for (const other of buttons) other.ariaPressed = `${on && other === button}`;
        // The half that is nearer to the eye goes.
        const normal = times(way, dot(way, this.camera.toward) < 0 ? -1 : 1);
        const middle = dot(normal, through ?? this.scene.box.centre);
        const half = dot(normal.map(Math.abs), this.scene.box.size) / 2;
        const cut = () => {
          // A plane exactly in a face would flicker.
          const offset = middle + half * (1e-4 - slider.valueAsNumber);
          this.scene.section = on ? { normal, offset } : null;
          this.#redraw();
        };
        Object.assign(slider, { hidden: !on, value: "0", oninput: cut });
        cut();
      });
      return button;
    });
    const label = html("span", {}, "Section");
    return html("div", { class: "buttons", role: "group", "aria-label": "Section" }, label, buttons, slider);
  }
}
