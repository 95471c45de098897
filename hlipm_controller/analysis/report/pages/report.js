const data = JSON.parse(document.getElementById("data").textContent);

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

document.querySelectorAll(".film").forEach((element) => animate(element, data.animations[element.dataset.run]));
Promise.all(
  [...document.querySelectorAll(".plot")].map((element) => plot(element, data.plots[element.dataset.title][element.dataset.run])),
).then(() => document.body.classList.add("ready"));
