"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const unpack = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);

function plot(element, panel) {
  const rows = panel.labels.length;
  const layout = {
    height: panel.square ? 340 : 190 + 110 * rows,
    margin: { l: 65, r: 10, t: 25, b: 45 },
    showlegend: true,
    xaxis: { title: { text: panel.x }, anchor: rows > 1 ? `y${rows}` : "y", zeroline: false },
  };
  panel.labels.forEach((text, row) => {
    const domain = [1 - (row + 1) / rows + (row + 1 < rows ? 0.04 : 0), 1 - row / rows];
    layout[row ? `yaxis${row + 1}` : "yaxis"] = { title: { text }, domain, zeroline: false };
  });
  if (panel.square) layout.yaxis.scaleanchor = "x";
  const traces = panel.traces.map((trace) => ({ ...trace, x: unpack(trace.x), y: unpack(trace.y) }));
  const config = { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["sendChartToCloud"] };
  return Plotly.newPlot(element, traces, layout, config);
}

function animate(element, film) {
  const [times, com, points] = [film.times, film.com, film.points].map(unpack);
  const [canvas, slider, button, label] = ["canvas", "input", "button", "output"].map((tag) => element.querySelector(tag));
  const pen = canvas.getContext("2d");
  const scale = canvas.height / (2.5 * film.height);
  let clock = null;

  function draw() {
    const frame = Number(slider.value);
    const floor = Math.min(...film.radii.map((_, bone) => points[(frame * film.radii.length + bone) * 6 + 5]));
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.lineCap = "round";
    pen.font = "14px sans-serif";
    ["x to the right", "y to the right"].forEach((title, axis) => {
      const middle = canvas.width * (0.25 + 0.5 * axis), centre = com[3 * frame + axis];
      const at = (along, up) => [middle + scale * (along - centre), canvas.height - 30 - scale * (up - floor)];
      pen.globalAlpha = 1;
      pen.fillStyle = "#5b6472";
      pen.fillText(title, middle - 45, 18);
      for (let mark = Math.ceil(5 * centre - 4); mark < 5 * centre + 4; mark++) {
        const [x, y] = at(mark / 5, floor);
        pen.fillRect(x, y + 2, 1, 6);
        pen.fillText(`${(mark / 5).toFixed(1)}`, x - 10, y + 22);
      }
      pen.globalAlpha = 0.8;
      film.radii.forEach((radius, bone) => {
        const start = (frame * film.radii.length + bone) * 6;
        pen.beginPath();
        pen.moveTo(...at(points[start + axis], points[start + 2]));
        pen.lineTo(...at(points[start + 3 + axis], points[start + 5]));
        pen.lineWidth = 2 * radius * scale;
        pen.strokeStyle = film.colours[bone];
        pen.stroke();
      });
      pen.beginPath();
      pen.arc(...at(centre, com[3 * frame + 2]), 5, 0, 7);
      pen.fillStyle = "#000";
      pen.fill();
    });
    label.textContent = `${times[frame].toFixed(2)} s`;
  }

  function toggle() {
    clearInterval(clock);
    if (clock === null && slider.value === slider.max) slider.value = 0;
    clock = clock !== null ? null : setInterval(() => {
      slider.stepUp();
      draw();
      if (slider.value === slider.max) toggle();
    }, 40);
    button.textContent = clock === null ? "Play" : "Pause";
  }

  slider.max = times.length - 1;
  slider.addEventListener("input", draw);
  button.addEventListener("click", toggle);
  draw();
}

document.querySelectorAll(".film").forEach((element) => animate(element, data.animations[element.dataset.run]));
Promise.all(
  [...document.querySelectorAll(".plot")].map((element) => plot(element, data.plots[element.dataset.title][element.dataset.run])),
).then(() => document.body.classList.add("ready"));
