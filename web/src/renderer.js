// Draws the bodies with WebGL 2, and tells which face lies under each pixel.

/** @import { Body } from "./body.js" */
/** @import { Camera } from "./camera.js" */
/** @import { Feature, Probe } from "./data.js" */
/** @import { Box, Vec } from "./vector.js" */
import { CAUTION_COLOUR, STOCK_COLOUR, channels } from "./palette.js";
import { PAINT, SHADERS } from "./shaders.js";
import { IN_PLACE, add, cross, dot, mix, norm, placedPoint, squareTo, subtract, times } from "./vector.js";
import { Workpiece } from "./workpiece.js";

/**
 * @typedef {object} Scene
 * @property {{ body: Body, placements: number[][] }[]} items
 * @property {Box} box
 * @property {{ normal: Vec, offset: number } | null} section What lies beyond this plane is cut away.
 * @property {number} [stage] The one body is shown as its blank, with so many features made.
 */

/** @typedef {{ array: WebGLVertexArrayObject, buffer: WebGLBuffer, count: number }} Batch */

const NO_SECTION = [0, 0, 0, -1];
const PAINTS_WIDTH = 1024;
const FADED = [222, 226, 231];

export class Renderer {
  /** @type {WebGLProgram | null} */
  #program = null;
  #anyLit = false;
  /** The body whose chosen solids are shown. @type {Body | undefined} */
  #chosenBody;

  /** @param {WebGL2RenderingContext} gl @param {Body[]} bodies */
  constructor(gl, bodies) {
    this.gl = gl;
    this.programs = new Map(Object.entries(SHADERS).map(([name, sources]) => [name, this.#link(sources)]));
    let nextId = 1;
    this.uploads = new Map(
      bodies.map((body) => {
        const firstId = nextId;
        nextId += body.data.nodes.length;
        return [body, { ...this.#upload(body), firstId }];
      }),
    );
    this.workpiece = new Workpiece(gl);
    this.cap = this.#batch(new Float32Array());
    this.idBuffer = {
      frame: gl.createFramebuffer(),
      colour: gl.createRenderbuffer(),
      depth: gl.createRenderbuffer(),
    };
  }

  /** @param {[string, string]} sources */
  #link(sources) {
    const { gl } = this;
    const program = gl.createProgram();
    [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].forEach((kind, at) => {
      const shader = gl.createShader(kind);
      if (!shader) return;
      gl.shaderSource(shader, sources[at]);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    });
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS))
      throw new Error(gl.getProgramInfoLog(program) ?? "");
    return program;
  }

  /** @param {number} target @param {ArrayBufferView} content */
  #buffer(target, content) {
    const buffer = this.gl.createBuffer();
    this.gl.bindBuffer(target, buffer);
    this.gl.bufferData(target, content, this.gl.STATIC_DRAW);
    return buffer;
  }

  /** Leaves its vertex array bound. @param {Float32Array} positions @returns {Batch} */
  #batch(positions) {
    const { gl } = this;
    const array = gl.createVertexArray();
    gl.bindVertexArray(array);
    const buffer = this.#buffer(gl.ARRAY_BUFFER, positions);
    gl.enableVertexAttribArray(0);
    gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);
    return { array, buffer, count: positions.length / 3 };
  }

  /** @param {Batch} batch @param {Vec[]} points */
  #refill(batch, points) {
    this.gl.bindBuffer(this.gl.ARRAY_BUFFER, batch.buffer);
    this.gl.bufferData(this.gl.ARRAY_BUFFER, new Float32Array(points.flat()), this.gl.DYNAMIC_DRAW);
    batch.count = points.length;
  }

  /** @param {Body} body */
  #upload(body) {
    const { gl } = this;
    const { mesh } = body;
    const nodes = new Uint32Array(mesh.positions.length / 3);
    body.data.nodes.forEach((_, node) => body.corners(node).forEach((vertex) => (nodes[vertex] = node)));
    const faces = { ...this.#batch(mesh.positions), count: mesh.triangles.length };
    this.#buffer(gl.ARRAY_BUFFER, mesh.normals);
    gl.enableVertexAttribArray(1);
    gl.vertexAttribPointer(1, 3, gl.BYTE, true, 4, 0);
    this.#buffer(gl.ARRAY_BUFFER, nodes);
    gl.enableVertexAttribArray(2);
    gl.vertexAttribIPointer(2, 1, gl.UNSIGNED_INT, 0, 0);
    this.#buffer(gl.ELEMENT_ARRAY_BUFFER, mesh.triangles);
    return {
      faces,
      sharpEdges: this.#batch(mesh.sharpEdges),
      smoothEdges: this.#batch(mesh.smoothEdges),
      probes: this.#batch(new Float32Array()),
      approaches: this.#batch(new Float32Array()),
      paints: gl.createTexture(),
    };
  }

  /**
   * Colours the faces. Where some are lit, the others fade.
   * @param {Map<Body, Set<number>> | undefined} lit
   * @param {boolean} cautions Only faces that a caution concerns have a colour.
   */
  paint(lit, cautions) {
    const { gl } = this;
    this.#anyLit = [...(lit?.values() ?? [])].some((nodes) => nodes.size > 0);
    for (const [body, { paints }] of this.uploads) {
      const rows = Math.ceil(body.data.nodes.length / PAINTS_WIDTH) || 1;
      const texels = new Uint8Array(4 * PAINTS_WIDTH * rows);
      body.data.nodes.forEach((_, node) => {
        const category = body.category(node);
        const isLit = lit?.get(body)?.has(node) ?? false;
        // Stock is grey, and would not stand out from the faded faces.
        const usual = isLit && category === "stock" ? "#6f8fb8" : body.colour(node);
        const warned = body.cautioned.has(node) ? CAUTION_COLOUR : STOCK_COLOUR;
        const own = channels(cautions && body.cautioned.size && category !== "unexplained" ? warned : usual);
        const flags = (isLit ? PAINT.lit : 0) | (category === "unexplained" ? PAINT.striped : 0);
        texels.set([...(this.#anyLit && !isLit ? mix(own, FADED, 0.78) : own), flags], 4 * node);
      });
      gl.bindTexture(gl.TEXTURE_2D, paints);
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, PAINTS_WIDTH, rows, 0, gl.RGBA, gl.UNSIGNED_BYTE, texels);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    }
  }

  /** Sets the features whose solids are shown. @param {Body | undefined} body @param {Feature[]} features */
  showSolids(body, features) {
    this.#chosenBody = body;
    this.workpiece.choose(body, features);
  }

  /** Sets the probing points, each with a whisker along its normal. @param {(body: Body) => Probe[]} probesOf */
  mark(probesOf) {
    for (const [body, { probes, approaches }] of this.uploads) {
      const length = 0.018 * norm(body.box.size);
      const whiskers = probesOf(body).map(({ position, normal }) => {
        const foot = subtract(position, body.data.mesh.origin);
        return [foot, add(foot, times(normal, length))];
      });
      this.#refill(approaches, whiskers.flat());
      this.#refill(
        probes,
        whiskers.map(([foot]) => foot),
      );
    }
  }

  /** @param {string} name */
  #uniform(name) {
    return this.#program && this.gl.getUniformLocation(this.#program, name);
  }

  /** @param {keyof typeof SHADERS} name @param {Scene} scene @param {Camera} camera @param {number} aspect */
  #use(name, { box, section }, camera, aspect) {
    const { gl } = this;
    this.#program = this.programs.get(name) ?? null;
    gl.useProgram(this.#program);
    gl.uniformMatrix3x4fv(this.#uniform("projection"), false, camera.projection(aspect, box));
    gl.uniformMatrix3fv(this.#uniform("view"), false, [...camera.right, ...camera.up, ...camera.toward]);
    gl.uniform4fv(this.#uniform("section"), section ? [...section.normal, -section.offset] : NO_SECTION);
    gl.uniform1f(this.#uniform("pixel"), devicePixelRatio);
    gl.uniform1f(this.#uniform("lift"), 0);
    gl.uniform1f(this.#uniform("hatch"), 0);
  }

  /** @param {Body} body @param {number[]} placement */
  #place(body, placement) {
    const [x, y, z] = placedPoint(placement, body.data.mesh.origin);
    this.gl.uniformMatrix3x4fv(
      this.#uniform("placement"),
      false,
      placement.with(3, x).with(7, y).with(11, z),
    );
  }

  /**
   * @param {Scene["items"]} items
   * @param {"faces" | "sharpEdges" | "smoothEdges" | "probes" | "approaches"} what
   */
  #each(items, what) {
    const { gl } = this;
    const first = this.#uniform("first");
    for (const { body, placements } of items) {
      const upload = this.uploads.get(body);
      if (!upload?.[what].count) continue;
      gl.bindVertexArray(upload[what].array);
      gl.bindTexture(gl.TEXTURE_2D, upload.paints);
      gl.uniform1ui(first, upload.firstId);
      for (const placement of placements) {
        this.#place(body, placement);
        if (what === "faces") gl.drawElements(gl.TRIANGLES, upload.faces.count, gl.UNSIGNED_INT, 0);
        else gl.drawArrays(what === "probes" ? gl.POINTS : gl.LINES, 0, upload[what].count);
      }
    }
  }

  /**
   * Closes the cut: where a pixel sees an odd number of a solid's faces, the plane is in material.
   * @param {Scene} scene @param {Camera} camera @param {number} aspect @param {number[]} ink
   */
  #drawCaps(scene, camera, aspect, ink) {
    const { gl } = this;
    if (!scene.section) return;
    const { normal, offset } = scene.section;
    const middle = add(scene.box.centre, times(normal, offset - dot(normal, scene.box.centre)));
    const u = times(squareTo(normal, [1, 0, 0]), norm(scene.box.size));
    const v = cross(normal, u);
    this.#refill(this.cap, [add(middle, u), add(middle, v), subtract(middle, u), subtract(middle, v)]);
    gl.enable(gl.STENCIL_TEST);
    scene.items.forEach((item, index) => {
      if (!item.body.data.mesh.closed) return;
      this.#use("plain", scene, camera, aspect);
      gl.colorMask(false, false, false, false);
      gl.disable(gl.DEPTH_TEST);
      gl.stencilFunc(gl.ALWAYS, 0, 1);
      gl.stencilOp(gl.KEEP, gl.KEEP, gl.INVERT);
      this.#each([item], "faces");
      gl.colorMask(true, true, true, true);
      gl.enable(gl.DEPTH_TEST);
      gl.stencilFunc(gl.EQUAL, 1, 1);
      gl.stencilOp(gl.ZERO, gl.ZERO, gl.ZERO);
      gl.uniform4fv(this.#uniform("section"), NO_SECTION);
      gl.uniform4fv(this.#uniform("ink"), ink);
      gl.uniform1f(this.#uniform("hatch"), index % 2 ? 1 : -1);
      gl.uniformMatrix3x4fv(this.#uniform("placement"), false, IN_PLACE);
      gl.bindVertexArray(this.cap.array);
      gl.drawArrays(gl.TRIANGLE_FAN, 0, 4);
    });
    gl.disable(gl.STENCIL_TEST);
  }

  /** @param {WebGLFramebuffer | null} frame @param {number} width @param {number} height */
  #begin(frame, width, height) {
    const { gl } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, frame);
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT | gl.STENCIL_BUFFER_BIT);
    gl.enable(gl.DEPTH_TEST);
    gl.disable(gl.BLEND);
    // Faces give way a little, so that the edges on them show.
    gl.enable(gl.POLYGON_OFFSET_FILL);
    gl.polygonOffset(1, 2);
  }

  /** @param {Scene} scene @param {Camera} camera */
  draw(scene, camera) {
    const { gl } = this;
    const aspect = gl.drawingBufferWidth / gl.drawingBufferHeight;
    this.#begin(null, gl.drawingBufferWidth, gl.drawingBufferHeight);
    /** @type {(item: Scene["items"][0]) => import("./workpiece.js").UseProgram} */
    const useFor = (item) => (name) => {
      this.#use(name, scene, camera, aspect);
      this.#place(item.body, item.placements[0]);
      return (uniform) => this.#uniform(uniform);
    };
    const drawChosen = () =>
      scene.items.forEach(
        (item) => item.body === this.#chosenBody && this.workpiece.drawChosen(useFor(item)),
      );
    if (scene.stage === undefined) {
      this.#use("faces", scene, camera, aspect);
      gl.uniform1i(this.#uniform("ghost"), 0);
      gl.depthFunc(gl.LESS);
      this.#each(scene.items, "faces");
      this.#drawCaps(scene, camera, aspect, [0.93, 0.89, 0.78, 1]);
    } else {
      this.workpiece.drawStage(scene.items[0].body, scene.stage, useFor(scene.items[0]));
    }

    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    gl.depthMask(false);
    if (scene.stage !== undefined) {
      drawChosen();
      gl.depthMask(true);
      return;
    }
    if (this.#anyLit) {
      // What is lit but hidden shimmers through.
      this.#use("faces", scene, camera, aspect);
      gl.uniform1i(this.#uniform("ghost"), 1);
      gl.depthFunc(gl.GREATER);
      this.#each(scene.items, "faces");
    }
    gl.depthFunc(gl.LEQUAL);
    // Some drivers would push lines back too.
    gl.disable(gl.POLYGON_OFFSET_FILL);
    drawChosen();
    const pixelDepth = (2 * camera.reach) / gl.drawingBufferHeight / (norm(scene.box.size) || 1);
    this.#use("plain", scene, camera, aspect);
    gl.uniform1f(this.#uniform("lift"), 0.75 * pixelDepth);
    gl.uniform4f(this.#uniform("ink"), 0.07, 0.09, 0.13, 0.9);
    this.#each(scene.items, "sharpEdges");
    gl.uniform4f(this.#uniform("ink"), 0.03, 0.04, 0.06, 0.35);
    this.#each(scene.items, "smoothEdges");
    gl.uniform4f(this.#uniform("ink"), 0.45, 0.05, 0.55, 1);
    this.#each(scene.items, "approaches");

    this.#use("dots", scene, camera, aspect);
    gl.uniform4f(this.#uniform("ink"), 0.45, 0.05, 0.55, 1);
    gl.uniform1f(this.#uniform("size"), (this.#anyLit ? 10 : 7) * devicePixelRatio);
    gl.uniform1f(this.#uniform("lift"), 8 * devicePixelRatio * pixelDepth);
    this.#each(scene.items, "probes");
    gl.depthMask(true);
  }

  /**
   * The id of the face at each pixel of a small square picture, or 0.
   * @param {Scene} scene @param {Camera} camera @param {number} side
   */
  ids(scene, camera, side) {
    const { gl, idBuffer } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, idBuffer.frame);
    /** @type {(buffer: WebGLRenderbuffer, format: number, attachment: number) => void} */
    const attach = (buffer, format, attachment) => {
      gl.bindRenderbuffer(gl.RENDERBUFFER, buffer);
      gl.renderbufferStorage(gl.RENDERBUFFER, format, side, side);
      gl.framebufferRenderbuffer(gl.FRAMEBUFFER, attachment, gl.RENDERBUFFER, buffer);
    };
    attach(idBuffer.colour, gl.RGBA8, gl.COLOR_ATTACHMENT0);
    attach(idBuffer.depth, gl.DEPTH24_STENCIL8, gl.DEPTH_STENCIL_ATTACHMENT);
    this.#begin(idBuffer.frame, side, side);
    this.#use("ids", scene, camera, 1);
    this.#each(scene.items, "faces");
    this.#drawCaps(scene, camera, 1, [0, 0, 0, 0]);
    const pixels = new Uint8Array(4 * side * side);
    gl.readPixels(0, 0, side, side, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
    return new Uint32Array(pixels.buffer);
  }

  /** @param {number} id */
  faceOf(id) {
    for (const [body, { firstId }] of this.uploads) {
      if (id >= firstId && id < firstId + body.data.nodes.length) return { body, node: id - firstId };
    }
    return null;
  }
}
