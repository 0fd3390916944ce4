// Draws the figures one at a time, so that the page can be read meanwhile. Those on a time axis zoom together.
(async () => {
  const options = { responsive: true, displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };
  const inTime = [];
  for (const place of /** @type {any} */ (document.querySelectorAll(".figure"))) {
    const { data, layout } = JSON.parse(place.nextElementSibling.textContent);
    await Plotly.newPlot(place, data, layout, options);
    if (layout.xaxis?.type === "date" && place.dataset.linked) {
      inTime.push(place);
      place.on("plotly_relayout", () => {
        const range = place.layout.xaxis.range;
        for (const other of inTime) {
          if (String(other.layout.xaxis.range) !== String(range)) Plotly.relayout(other, { "xaxis.range": [...range] });
        }
      });
    }
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawnAfter = performance.now().toFixed(0);
})();
