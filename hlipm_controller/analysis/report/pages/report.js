const data = JSON.parse(document.getElementById("data").textContent);

const players = [];

// All players show one moment.
function seek(time, but) {
  players.filter((player) => player !== but).forEach((player) => player.show(time));
}

function plot(element, panel, cause) {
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
  if (cause !== null && !panel.square) {
    const line = { color: "#c62828", width: 1, dash: "dash" }, font = { color: "#c62828", size: 11 };
    layout.shapes = [{ type: "line", x0: cause, x1: cause, yref: "paper", y0: 0, y1: 1, line }];
    layout.annotations = [{ text: "first cause", x: cause, yref: "paper", y: 1, yanchor: "bottom", showarrow: false, font }];
  }
  const traces = panel.traces.map((trace) => ({ ...trace, x: unpack(trace.x), y: unpack(trace.y) }));
  const config = { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["sendChartToCloud"] };
  return Plotly.newPlot(element, traces, layout, config).then(() => panel.square || element.on("plotly_click", ({ points }) => seek(points[0].x)));
}

document.querySelectorAll(".film").forEach((element) => players.push(animate(element, data.animations[element.dataset.run], seek)));
document.querySelectorAll("tr[data-time]").forEach((row) => {
  const show = () => {
    seek(Number(row.dataset.time));
    document.querySelector(".film")?.scrollIntoView({ block: "nearest" });
  };
  row.addEventListener("click", show);
  row.addEventListener("keydown", (event) => event.key === "Enter" && show());
});
Promise.all(
  [...document.querySelectorAll(".plot")].map((element) => plot(element, data.plots[element.dataset.title][element.dataset.run], data.causes[element.dataset.run])),
).then(() => document.body.classList.add("ready"));
