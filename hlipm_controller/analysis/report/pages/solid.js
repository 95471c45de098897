// Draws rigid bodies into a 2D canvas, with a depth buffer. It needs no WebGL, which a remote
// desktop or a robot's own computer often lacks.
const unpack = (text, Type = Float32Array) => new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const CREASE = Math.cos(0.5);

// A normal for each corner of each triangle: the mean of those nearby that are not across a crease.
function cornerNormals(points, faces) {
  const flat = [], areas = [], around = Array.from({ length: points.length / 3 }, () => []);
  for (let f = 0; f < faces.length; f += 3) {
    const [u, v] = [1, 2].map((k) => [0, 1, 2].map((i) => points[3 * faces[f + k] + i] - points[3 * faces[f] + i]));
    const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
    const area = Math.sqrt(dot(normal, normal)) || 1e-20;
    flat.push(normal.map((x) => x / area));
    areas.push(area);
    for (let k = 0; k < 3; k++) if (around[faces[f + k]].length < 32) around[faces[f + k]].push(f / 3);
  }
  const normals = new Float32Array(3 * faces.length);
  faces.forEach((vertex, corner) => {
    const own = flat[Math.floor(corner / 3)], sum = own.map((x) => 1e-12 * x);
    for (const face of around[vertex]) {
      if (dot(own, flat[face]) > CREASE) for (let i = 0; i < 3; i++) sum[i] += areas[face] * flat[face][i];
    }
    const length = Math.sqrt(dot(sum, sum)) || 1;
    for (let i = 0; i < 3; i++) normals[3 * corner + i] = sum[i] / length;
  });
  return normals;
}

function unpackPart(part) {
  const points = Float32Array.from(unpack(part.vertices, Uint16Array), (level, i) => part.low[i % 3] + part.step * level);
  const faces = unpack(part.faces, Uint32Array);
  // One opaque pixel for each level of light. The gleam keeps a black robot's form in sight.
  const shades = Uint32Array.from({ length: 256 }, (_, level) => {
    const light = level / 255, gleam = 34 * light ** 3;
    const [r, g, b] = part.colour.map((c) => Math.min(255, c * (0.42 + 0.66 * light) + gleam));
    return (255 << 24) | (b << 16) | (g << 8) | r;
  });
  return { points, faces, shades, normals: cornerNormals(points, faces), seen: new Float32Array(points.length) };
}

// The vector v of the world, in the axes of a body whose quaternion is x, y, z, w.
function intoBody([x, y, z, w], v) {
  const t = [2 * (z * v[1] - y * v[2]), 2 * (x * v[2] - z * v[0]), 2 * (y * v[0] - x * v[1])];
  return [v[0] + w * t[0] + z * t[1] - y * t[2], v[1] + w * t[1] + x * t[2] - z * t[0], v[2] + w * t[2] + y * t[0] - x * t[1]];
}

class Solids {
  constructor(bodies, width, height) {
    this.bodies = bodies.map((parts) => parts.map(unpackPart));
    this.canvas = Object.assign(document.createElement("canvas"), { width, height });
    this.image = new ImageData(width, height);
    this.pixels = new Uint32Array(this.image.data.buffer);
    this.depth = new Float32Array(width * height);
  }

  // Poses are x, y, z and a quaternion for each body. The camera is orthographic: its three axes
  // point right, down and near, and `project` gives a point's pixel and nearness.
  draw(poses, camera) {
    this.pixels.fill(0);
    this.depth.fill(-Infinity);
    this.bodies.forEach((parts, body) => {
      const pose = poses.subarray(7 * body, 7 * body + 7), origin = camera.project(pose);
      const axes = camera.axes.map((axis) => intoBody(pose.subarray(3), axis));
      const lamp = [0, 1, 2].map((i) => -0.36 * axes[0][i] - 0.6 * axes[1][i] + 0.71 * axes[2][i]);
      for (const part of parts) {
        const { points, seen } = part;
        axes.forEach(([x, y, z], k) => {
          for (let i = 0; i < points.length; i += 3) {
            seen[i + k] = origin[k] + camera.scale * (x * points[i] + y * points[i + 1] + z * points[i + 2]);
          }
        });
        this.fill(part, lamp, axes[2]);
      }
    });
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    return this.canvas;
  }

  fill({ seen, faces, normals, shades }, lamp, near) {
    const { pixels, depth } = this, { width, height } = this.image;
    const light = (i, side) => {
      const x = side * normals[i], y = side * normals[i + 1], z = side * normals[i + 2];
      const direct = Math.max(0, x * lamp[0] + y * lamp[1] + z * lamp[2]);
      return 190 * direct + 64 * Math.max(0, x * near[0] + y * near[1] + z * near[2]);
    };
    for (let f = 0; f < faces.length; f += 3) {
      const a = 3 * faces[f], b = 3 * faces[f + 1], c = 3 * faces[f + 2];
      const x = seen[a], y = seen[a + 1], z = seen[a + 2];
      const left = Math.max(0, Math.ceil(Math.min(x, seen[b], seen[c])));
      const right = Math.min(width - 1, Math.floor(Math.max(x, seen[b], seen[c])));
      const top = Math.max(0, Math.ceil(Math.min(y, seen[b + 1], seen[c + 1])));
      const bottom = Math.min(height - 1, Math.floor(Math.max(y, seen[b + 1], seen[c + 1])));
      const bx = seen[b] - x, by = seen[b + 1] - y, bz = seen[b + 2] - z;
      const cx = seen[c] - x, cy = seen[c + 1] - y, cz = seen[c + 2] - z;
      const area = bx * cy - by * cx;
      if (!(left <= right && top <= bottom && area)) continue;
      // Both sides are drawn, as many meshes are open or inside out.
      const side = area < 0 ? 1 : -1, la = light(3 * f, side);
      const lb = light(3 * f + 3, side) - la, lc = light(3 * f + 6, side) - la;
      const du = cy / area, dv = -by / area;
      for (let row = top; row <= bottom; row++) {
        // The pixel is at a + u (b - a) + v (c - a).
        let u = ((left - x) * cy - (row - y) * cx) / area, v = ((row - y) * bx - (left - x) * by) / area;
        for (let i = row * width + left, end = row * width + right; i <= end; i++, u += du, v += dv) {
          if (u < -1e-6 || v < -1e-6 || u + v > 1 + 1e-6) continue;
          const nearness = z + u * bz + v * cz;
          if (nearness > depth[i]) {
            depth[i] = nearness;
            pixels[i] = shades[(la + u * lb + v * lc) & 255];
          }
        }
      }
    }
  }
}
