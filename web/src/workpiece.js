// Draws the solid of a chosen feature, and the blank with some features' solids taken away.
//
// No mesh of that workpiece is made. Each pixel keeps the depth that its ray has reached. The stencil
// counts the surfaces behind that depth to tell metal from air, and a ray in air goes on to the
// next place where it leaves a cut or enters the blank.

/** @import { Body } from "./body.js" */
/** @import { Feature, Sweep } from "./data.js" */
/** @import { SweptMesh } from "./sweeps.js" */
import { STOCK_COLOUR, channels, typeColour } from "./palette.js";
import { addSweep } from "./sweeps.js";

/** A ray passes through at most this many cuts. */
const MOST_PEELS = 16;

/** @typedef {{ array: WebGLVertexArrayObject, buffer: WebGLBuffer, count: number }} SolidBatch */

/**
 * Makes a program current for the scene's view, and gives its uniforms by name.
 * @typedef {(name: "solid" | "copy" | "plain") => (uniform: string) => WebGLUniformLocation | null} UseProgram
 */

export class Workpiece {
  /** For each stage, where the vertices of its cuts and of what it adds end. @type {number[][]} */
  #ends = [];
  /** @type {Body | null} */
  #body = null;
  /** @type {{ frame: WebGLFramebuffer, textures: WebGLTexture[] }[]} */
  #layers = [];
  #layerSize = "";

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    this.blank = this.#batch(3);
    this.cuts = this.#batch(3);
    this.added = this.#batch(3);
    this.chosen = this.#batch(3);
    this.chosenEdges = this.#batch(1);
    this.nothing = gl.createVertexArray();
  }

  /** Its inputs are a position, a normal and a colour, or the first alone. @param {number} inputs @returns {SolidBatch} */
  #batch(inputs) {
    const { gl } = this;
    const [array, buffer] = [gl.createVertexArray(), gl.createBuffer()];
    gl.bindVertexArray(array);
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    for (let input = 0; input < inputs; input++) {
      gl.enableVertexAttribArray(input);
      gl.vertexAttribPointer(input, 3, gl.FLOAT, false, 12 * inputs, 12 * input);
    }
    return { array, buffer, count: 0 };
  }

  /** @param {SolidBatch} batch @param {Float32Array[]} pieces @param {number} each Numbers to a vertex. */
  #fill(batch, pieces, each = 9) {
    const { gl } = this;
    const size = pieces.reduce((sum, piece) => sum + piece.length, 0);
    gl.bindBuffer(gl.ARRAY_BUFFER, batch.buffer);
    gl.bufferData(gl.ARRAY_BUFFER, 4 * size, gl.STATIC_DRAW);
    pieces.reduce((at, piece) => (gl.bufferSubData(gl.ARRAY_BUFFER, at, piece), at + piece.byteLength), 0);
    batch.count = size / each;
  }

  /** @param {Body} body @param {Sweep[]} sweeps @param {string} colour */
  #swept(body, sweeps, colour) {
    /** @type {SweptMesh} */
    const mesh = { faces: [], edges: [] };
    for (const sweep of sweeps) addSweep(mesh, sweep, body.data.mesh.origin);
    const paint = channels(colour).map((channel) => channel / 255);
    const faces = new Float32Array(1.5 * mesh.faces.length);
    for (let vertex = 0; 6 * vertex < mesh.faces.length; vertex++) {
      faces.set([...mesh.faces.slice(6 * vertex, 6 * vertex + 6), ...paint], 9 * vertex);
    }
    return { faces, edges: new Float32Array(mesh.edges) };
  }

  /** Sets the features whose solids are shown. @param {Body | undefined} body @param {Feature[]} features */
  choose(body, features) {
    const meshes = body
      ? features.map((it) => this.#swept(body, body.solidsOf(it), typeColour(it.type)))
      : [];
    this.#fill(
      this.chosen,
      meshes.map((mesh) => mesh.faces),
    );
    this.#fill(
      this.chosenEdges,
      meshes.map((mesh) => mesh.edges),
      3,
    );
  }

  /** @param {SolidBatch} batch */
  #draw({ array, count }, end = count, /** @type {number} */ mode = this.gl.TRIANGLES) {
    this.gl.bindVertexArray(array);
    if (end) this.gl.drawArrays(mode, 0, end);
  }

  /** Like tinted glass, and fainter where the part hides it. @param {UseProgram} use */
  drawChosen(use) {
    const { gl } = this;
    if (!this.chosen.count) return;
    const solid = use("solid");
    gl.uniform1i(solid("peeling"), 0);
    gl.enable(gl.CULL_FACE);
    for (const [test, opacity] of [
      [gl.GREATER, 0.12],
      [gl.LEQUAL, 0.42],
    ]) {
      gl.depthFunc(test);
      gl.uniform1f(solid("opacity"), opacity);
      this.#draw(this.chosen);
    }
    gl.disable(gl.CULL_FACE);
    gl.uniform4f(use("plain")("ink"), 0.04, 0.08, 0.16, 0.55);
    this.#draw(this.chosenEdges, undefined, gl.LINES);
  }

  /** @param {Body} body */
  #load(body) {
    if (this.#body === body) return;
    this.#body = body;
    this.#fill(this.blank, [this.#swept(body, body.solids.blank, STOCK_COLOUR).faces]);
    const [cuts, added] = [false, true].map((adds) =>
      body.stages.map((feature) => {
        const sweeps = body.solidsOf(feature).filter((sweep) => sweep.adds === adds);
        return this.#swept(body, sweeps, typeColour(feature.type)).faces;
      }),
    );
    this.#fill(this.cuts, cuts);
    this.#fill(this.added, added);
    this.#ends = [[0, 0]];
    cuts.forEach((cut, at) =>
      this.#ends.push([this.#ends[at][0] + cut.length / 9, this.#ends[at][1] + added[at].length / 9]),
    );
  }

  /** Two pictures with their depths, as large as the view. */
  #sizedLayers() {
    const { gl } = this;
    const [width, height] = [gl.drawingBufferWidth, gl.drawingBufferHeight];
    if (this.#layerSize === `${width} ${height}`) return this.#layers;
    this.#layerSize = `${width} ${height}`;
    for (const { frame, textures } of this.#layers) {
      gl.deleteFramebuffer(frame);
      textures.forEach((texture) => gl.deleteTexture(texture));
    }
    const kinds = [
      [gl.RGBA8, gl.COLOR_ATTACHMENT0],
      [gl.DEPTH24_STENCIL8, gl.DEPTH_STENCIL_ATTACHMENT],
    ];
    this.#layers = [gl.createFramebuffer(), gl.createFramebuffer()].map((frame) => {
      gl.bindFramebuffer(gl.FRAMEBUFFER, frame);
      const textures = kinds.map(([format, attachment]) => {
        const texture = gl.createTexture();
        gl.bindTexture(gl.TEXTURE_2D, texture);
        gl.texStorage2D(gl.TEXTURE_2D, 1, format, width, height);
        for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER])
          gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST);
        gl.framebufferTexture2D(gl.FRAMEBUFFER, attachment, gl.TEXTURE_2D, texture, 0);
        return texture;
      });
      return { frame, textures };
    });
    return this.#layers;
  }

  /** Lets the programs read a layer, or none. @param {(WebGLTexture | null)[]} textures */
  #read(textures) {
    const { gl } = this;
    textures.forEach((texture, at) => {
      gl.activeTexture(gl.TEXTURE1 + at);
      gl.bindTexture(gl.TEXTURE_2D, texture);
    });
    gl.activeTexture(gl.TEXTURE0);
  }

  /** @param {UseProgram} use @param {boolean} outlined */
  #copy(use, outlined) {
    const { gl } = this;
    const copy = use("copy");
    gl.uniform1i(copy("colours"), 1);
    gl.uniform1i(copy("depths"), 2);
    gl.uniform1i(copy("outlined"), Number(outlined));
    gl.depthFunc(gl.ALWAYS);
    this.#draw({ ...this.blank, array: this.nothing, count: 3 });
    gl.depthFunc(gl.LESS);
  }

  /** The surfaces behind the layer that is read, with the blank's turned inside out. @param {UseProgram} use @param {number} end */
  #drawBehind(use, end) {
    const { gl } = this;
    const solid = use("solid");
    gl.uniform1i(solid("peeling"), 1);
    gl.uniform1i(solid("depths"), 2);
    gl.uniform1f(solid("opacity"), 1);
    gl.frontFace(gl.CW);
    this.#draw(this.blank);
    gl.frontFace(gl.CCW);
    this.#draw(this.cuts, end);
  }

  /** The blank less the solids of its first `stage` features. @param {Body} body @param {number} stage @param {UseProgram} use */
  drawStage(body, stage, use) {
    const { gl } = this;
    this.#load(body);
    let [read, written] = this.#sizedLayers();
    const [cuts, added] = this.#ends[stage];
    gl.disable(gl.POLYGON_OFFSET_FILL);
    gl.bindFramebuffer(gl.FRAMEBUFFER, read.frame);
    gl.clearBufferfi(gl.DEPTH_STENCIL, 0, 0, 0);
    gl.enable(gl.STENCIL_TEST);
    for (
      let peel = 0;
      peel < Math.min(2 * stage + 2, MOST_PEELS);
      peel++, [read, written] = [written, read]
    ) {
      this.#read(read.textures);
      gl.bindFramebuffer(gl.FRAMEBUFFER, written.frame);
      gl.clear(gl.COLOR_BUFFER_BIT);
      // The stencil comes to 0 where the depth is in the blank, and in no cut.
      gl.clearBufferfi(gl.DEPTH_STENCIL, 0, 1, 1);
      gl.colorMask(false, false, false, false);
      gl.depthMask(false);
      gl.stencilFunc(gl.ALWAYS, 0, 255);
      gl.stencilOpSeparate(gl.BACK, gl.KEEP, gl.INCR_WRAP, gl.INCR_WRAP);
      gl.stencilOpSeparate(gl.FRONT, gl.KEEP, gl.DECR_WRAP, gl.DECR_WRAP);
      this.#drawBehind(use, cuts);
      gl.colorMask(true, true, true, true);
      gl.depthMask(true);
      gl.stencilOp(gl.KEEP, gl.KEEP, gl.KEEP);
      gl.stencilFunc(gl.EQUAL, 0, 255);
      this.#copy(use, false);
      gl.stencilFunc(gl.NOTEQUAL, 0, 255);
      gl.enable(gl.CULL_FACE);
      gl.cullFace(gl.FRONT);
      this.#drawBehind(use, cuts);
      gl.cullFace(gl.BACK);
      gl.disable(gl.CULL_FACE);
    }
    gl.disable(gl.STENCIL_TEST);
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    this.#read(read.textures);
    this.#copy(use, true);
    gl.uniform1i(use("solid")("peeling"), 0);
    this.#draw(this.added, added);
    this.#read([null, null]);
  }
}
