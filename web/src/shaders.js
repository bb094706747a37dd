// The GLSL programs. Placements and the projection are 3×4 matrices, given by rows.

const PLACE_GLSL = `#version 300 es
uniform mat3x4 placement, projection;
uniform vec4 section;
layout(location = 0) in vec3 position;
out float beyond;
void place() {
  vec4 world = vec4(vec4(position, 1) * placement, 1);
  beyond = dot(world, section);
  gl_Position = vec4(world * projection, 1);
}`;

const PAINT_GLSL = `#version 300 es
precision highp float;
precision highp int;
uniform float pixel;
in float beyond;
out vec4 colour;
float stripe(float slope, float pitch) {
  return fract((gl_FragCoord.x + slope * gl_FragCoord.y) / (pitch * pixel));
}
vec4 shaded(vec3 base, vec3 facing) {
  vec3 n = normalize(facing);
  if (n.z < 0.0) n = -n;
  vec3 key = normalize(vec3(-0.35, 0.7, 0.62));
  float light = 0.52 + 0.36 * max(dot(n, key), 0.0) + 0.18 * n.z + 0.14 * max(n.x, 0.0);
  float gleam = 0.17 * pow(max(dot(n, normalize(key + vec3(0, 0, 1))), 0.0), 48.0);
  return vec4(base * light + gleam, 1);
}`;

const FACE_VERTEX_GLSL = `${PLACE_GLSL}
uniform mat3 view;
uniform sampler2D paints;
layout(location = 1) in vec3 normal;
layout(location = 2) in uint node;
out vec3 facing;
flat out vec4 paint;
flat out uint id;
void main() {
  place();
  facing = (vec4(normal, 0) * placement) * view;
  paint = texelFetch(paints, ivec2(node & 1023u, node >> 10), 0);
  id = node;
}`;

const PLAIN_VERTEX_GLSL = `${PLACE_GLSL}
uniform float lift, size;
void main() {
  place();
  gl_Position.z -= lift;
  gl_PointSize = size;
}`;

/** Bits in the alpha of a node's paint. */
export const PAINT = { lit: 1, striped: 2 };

/** @satisfies {Record<string, [string, string]>} */
export const SHADERS = {
  faces: [
    FACE_VERTEX_GLSL,
    `${PAINT_GLSL}
    uniform bool ghost;
    in vec3 facing;
    flat in vec4 paint;
    void main() {
      int flags = int(paint.a * 255.0 + 0.5);
      if (beyond > 0.0 || (ghost && (flags & ${PAINT.lit}) == 0)) discard;
      vec3 base = paint.rgb;
      if ((flags & ${PAINT.striped}) != 0 && stripe(1.0, 12.0) < 0.3) base = mix(base, vec3(1), 0.5);
      colour = shaded(base, facing) * (ghost ? 0.3 : 1.0);
    }`,
  ],
  ids: [
    FACE_VERTEX_GLSL,
    `${PAINT_GLSL}
    uniform uint first;
    flat in uint id;
    void main() {
      if (beyond > 0.0) discard;
      colour = vec4((uvec4(first + id) >> uvec4(0, 8, 16, 24)) & 255u) / 255.0;
    }`,
  ],
  plain: [
    PLAIN_VERTEX_GLSL,
    `${PAINT_GLSL}
    uniform vec4 ink;
    uniform float hatch;
    void main() {
      if (beyond > 0.0) discard;
      colour = ink;
      if (hatch != 0.0 && stripe(hatch, 9.0) < 0.12) colour.rgb *= 0.7;
    }`,
  ],
  solid: [
    `${PLACE_GLSL}
    uniform mat3 view;
    layout(location = 1) in vec3 normal;
    layout(location = 2) in vec3 tint;
    out vec3 facing, paint;
    void main() {
      place();
      facing = (vec4(normal, 0) * placement) * view;
      paint = tint;
    }`,
    `${PAINT_GLSL}
    uniform bool peeling;
    uniform highp sampler2D depths;
    uniform float opacity;
    in vec3 facing, paint;
    void main() {
      // Surfaces that nearly coincide are passed together, so no film of metal is left between them.
      float slack = 2e-5 + 0.3 * fwidth(gl_FragCoord.z);
      if (peeling ? gl_FragCoord.z < texelFetch(depths, ivec2(gl_FragCoord.xy), 0).r + slack : beyond > 0.0) discard;
      colour = shaded(paint, facing) * opacity;
    }`,
  ],
  copy: [
    `#version 300 es
    out float beyond;
    void main() {
      beyond = 0.0;
      gl_Position = vec4(4 * (gl_VertexID & 1) - 1, 2 * (gl_VertexID & 2) - 1, 0, 1);
    }`,
    `${PAINT_GLSL}
    uniform highp sampler2D colours, depths;
    uniform bool outlined;
    void main() {
      ivec2 at = ivec2(gl_FragCoord.xy);
      colour = texelFetch(colours, at, 0);
      gl_FragDepth = texelFetch(depths, at, 0).r;
      if (!outlined) return;
      // An edge is where the colour jumps, or the depth does not go on as it came.
      float jump = 0.0;
      for (int side = 0; side < 2; side++) {
        ivec2 beside = ivec2(side, 1 - side);
        float bend = texelFetch(depths, at + beside, 0).r + texelFetch(depths, at - beside, 0).r - 2.0 * gl_FragDepth;
        jump = max(jump, max(400.0 * bend, 16.0 * distance(colour, texelFetch(colours, at + beside, 0))));
      }
      if (jump > 1.0 && colour.a > 0.0) colour.rgb *= 0.45;
    }`,
  ],
  dots: [
    PLAIN_VERTEX_GLSL,
    `${PAINT_GLSL}
    uniform vec4 ink;
    void main() {
      float radius = 2.0 * length(gl_PointCoord - 0.5);
      if (beyond > 0.0 || radius > 1.0) discard;
      colour = mix(ink, vec4(1), smoothstep(0.6, 0.75, radius));
    }`,
  ],
};
