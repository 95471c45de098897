// The animation: the robot on its floor from two sides, and the player.
const FINE = 2; // pixels drawn for each one shown, each way
const GRID = 0.2; // [m]

class Stage {
  constructor(film, width, height) {
    Object.assign(this, { film, width, height });
    for (const key of ["times", "com", "floor", "poses", "footprints", "planned", "pushes"]) this[key] = unpack(film[key]);
    this.solids = new Solids(film.bodies, FINE * width, FINE * height);
  }

  // The camera stands at `azimuth` from +x and `elevation` above the level [rad], and looks at
  // `centre`. It sees `span` metres from top to bottom.
  camera({ azimuth, elevation, centre, span }) {
    const [c, s, level, up] = [Math.cos(azimuth), Math.sin(azimuth), Math.cos(elevation), Math.sin(elevation)];
    const axes = [[-s, c, 0], [c * up, s * up, -level], [c * level, s * level, up]];
    const scale = (FINE * this.height) / span, middle = [(FINE * this.width) / 2, (FINE * this.height) / 2, 0];
    const project = (point) => axes.map((axis, k) => middle[k] + scale * (dot(axis, point) - dot(axis, centre)));
    return { axes, scale, project };
  }

  draw(pen, left, frame, view) {
    const camera = this.camera(view), at = (...point) => camera.project(point).slice(0, 2).map((x) => x / FINE);
    const trace = (points) => {
      pen.beginPath();
      points.forEach((point) => pen.lineTo(...at(...point)));
    };
    const size = 7 * this.film.bodies.length, com = this.com.subarray(3 * frame, 3 * frame + 3);
    pen.save();
    pen.translate(left, 0);
    pen.beginPath();
    pen.rect(0, 0, this.width, this.height);
    pen.clip();
    pen.font = "13px sans-serif";
    const heights = this.film.stairs.map(([, z]) => z);
    this.drawFloor(pen, trace, view, heights.length ? Math.min(...heights) : this.floor[frame]);
    this.drawStairs(pen, trace, view.centre[1]);
    this.drawFootprints(pen, trace, this.times[frame]);
    pen.drawImage(this.solids.draw(this.poses.subarray(size * frame, size * (frame + 1)), camera), 0, 0, this.width, this.height);
    pen.beginPath();
    pen.arc(...at(...com), 4, 0, 7);
    [pen.fillStyle, pen.strokeStyle] = ["#fac800", "#1c2330"];
    pen.fill();
    pen.stroke();
    this.drawPushes(pen, at, com, this.times[frame]);
    pen.restore();
  }

  drawFloor(pen, trace, { centre, span }, floor) {
    const count = Math.min(Math.ceil((1.5 * span) / GRID), 100), reach = count * GRID;
    const [x, y] = centre.map((value) => Math.round(value / GRID));
    for (let k = -count; k <= count; k++) {
      pen.strokeStyle = (x + k) % 5 ? "#e3e6eb" : "#c5cad3";
      trace([-reach, reach].map((along) => [(x + k) * GRID, y * GRID + along / 3, floor]));
      pen.stroke();
      if (Math.abs(k) > count / 3) continue;
      pen.strokeStyle = (y + k) % 5 ? "#e3e6eb" : "#c5cad3";
      trace([-reach, reach].map((along) => [x * GRID + along, (y + k) * GRID, floor]));
      pen.stroke();
    }
  }

  // As glass, since they are drawn under the robot from any side. They have no ends sideways.
  drawStairs(pen, trace, y) {
    const { stairs, stairWidth } = this.film, [near, far] = [y - stairWidth / 2, y + stairWidth / 2];
    const lowest = Math.min(...stairs.map(([, z]) => z));
    for (const side of stairs.length ? [near, far] : []) {
      trace([[stairs[0][0], lowest], ...stairs, [stairs.at(-1)[0], lowest]].map(([x, z]) => [x, side, z]));
      pen.fillStyle = "#8c94a230";
      pen.fill();
    }
    stairs.slice(1).forEach(([x, z], k) => {
      const [x0, z0] = stairs[k];
      trace([[x0, near, z0], [x, near, z], [x, far, z], [x0, far, z0], [x0, near, z0]]);
      [pen.fillStyle, pen.strokeStyle] = [x === x0 ? "#8c94a240" : "#c5cad340", "#9aa2af"];
      pen.fill();
      pen.stroke();
    });
  }

  outline([x, y, z, yaw]) {
    const [length, width] = this.film.sole.map((size) => Math.max(size, 0.02) / 2), [c, s] = [Math.cos(yaw), Math.sin(yaw)];
    return [[1, 1], [1, -1], [-1, -1], [-1, 1], [1, 1]].map(([u, v]) => [x + c * u * length - s * v * width, y + s * u * length + c * v * width, z]);
  }

  drawFootprints(pen, trace, now) {
    for (let row = this.footprints.length - 6, shown = 0; row >= 0 && shown < 40; row -= 6) {
      const [time, side, ...pose] = this.footprints.subarray(row, row + 6);
      if (time > now) continue;
      shown++;
      trace(this.outline(pose));
      pen.fillStyle = side > 0 ? "#d95f0255" : "#1b9e7755";
      pen.fill();
    }
    pen.strokeStyle = "#1f5fa8";
    for (let row = 0; row < this.planned.length; row += 4) {
      trace(this.outline(this.planned.subarray(row, row + 4)));
      pen.stroke();
    }
  }

  drawPushes(pen, at, com, now) {
    for (let row = 0; row < this.pushes.length; row += 3) {
      const [time, x, y] = this.pushes.subarray(row, row + 3), size = Math.hypot(x, y);
      if (!(size && time <= now && now < time + 0.5)) continue;
      const [tail, tip] = [0.85, 0.25].map((far) => (far * this.film.height) / size).map((k) => at(com[0] - k * x, com[1] - k * y, com[2]));
      const way = Math.atan2(tail[1] - tip[1], tail[0] - tip[0]);
      const barb = (turn) => [tip[0] + 12 * Math.cos(way + turn), tip[1] + 12 * Math.sin(way + turn)];
      Object.assign(pen, { strokeStyle: "#c62828", fillStyle: "#c62828", lineWidth: 3, lineJoin: "round", textAlign: "center" });
      pen.beginPath();
      [tail, tip, barb(0.45), tip, barb(-0.45)].forEach((point) => pen.lineTo(...point));
      pen.stroke();
      pen.fillText(`${Number(size.toPrecision(3))} N s`, tail[0], Math.min(tail[1], tip[1]) - 10);
    }
  }
}

// `moved(time, player)` is called when the user, or playing, moves this player.
function animate(element, film, moved) {
  const [canvas, slider, button, label] = ["canvas", "input", "button", "output"].map((tag) => element.querySelector(tag));
  const pen = canvas.getContext("2d"), stage = new Stage(film, canvas.width / 2, canvas.height);
  const views = [{ azimuth: -Math.PI / 2, elevation: 0.12 }, { azimuth: -0.45, elevation: 0.25 }];
  let clock = null, held = null;

  function draw() {
    const frame = Number(slider.value), [x, y] = stage.com.subarray(3 * frame);
    const centre = [x, y, stage.floor[frame] + 0.98 * film.height];
    pen.clearRect(0, 0, canvas.width, canvas.height);
    views.forEach((view, k) => stage.draw(pen, k * stage.width, frame, { ...view, centre, span: 2.5 * film.height }));
    pen.clearRect(stage.width - 4, 0, 8, canvas.height);
    Object.assign(pen, { font: "13px sans-serif", fillStyle: "#5b6472" });
    pen.fillText(`x = ${x.toFixed(2)} m, y = ${y.toFixed(2)} m`, 10, 20);
    label.textContent = `${stage.times[frame].toFixed(2)} s`;
  }

  const player = {
    show(time) {
      if (clock !== null) toggle();
      const later = stage.times.findIndex((own) => own >= time - 1e-3);
      slider.value = later < 0 ? slider.max : later;
      draw();
    },
  };

  function lead() {
    draw();
    moved(stage.times[Number(slider.value)], player);
  }

  function toggle() {
    clearInterval(clock);
    if (clock === null && slider.value === slider.max) slider.value = 0;
    let shown = performance.now();
    clock = clock !== null ? null : setInterval(() => {
      const frames = Math.floor((performance.now() - shown) / 40); // a slow computer skips some
      if (!frames) return;
      shown += 40 * frames;
      slider.value = Number(slider.value) + frames;
      lead();
      if (slider.value === slider.max) toggle();
    }, 10);
    button.textContent = clock === null ? "Play" : "Pause";
  }

  canvas.addEventListener("pointerdown", (event) => {
    held = views[Number(event.offsetX > canvas.clientWidth / 2)];
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("lostpointercapture", () => (held = null));
  canvas.addEventListener("pointermove", (event) => {
    if (!held) return;
    held.azimuth -= 0.01 * event.movementX;
    held.elevation = Math.min(Math.max(held.elevation + 0.01 * event.movementY, 0), Math.PI / 2);
    draw();
  });
  slider.max = stage.times.length - 1;
  slider.addEventListener("input", lead);
  button.addEventListener("click", toggle);
  draw();
  return player;
}
