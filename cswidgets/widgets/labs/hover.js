// Reports the pointer's place over the heat map of the chart that holds this view. See hover.py.

function render({ model, el }) {
  const listening = new AbortController();

  function report(at) {
    if (String(at) === String(model.get("at"))) return;
    model.set("at", at);
    model.save_changes(); // changes of state are merged while Python is busy, so none queue up
  }

  function point(event) {
    const box = event.currentTarget.querySelector("image.heatmap")?.getBoundingClientRect();
    if (!box) return;
    const at = [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
    report(at.every((fraction) => fraction >= 0 && fraction <= 1) ? at : []);
  }

  // A finger leaves as soon as it is lifted, and what it touched should stay lit.
  const leave = (event) => event.pointerType !== "touch" && report([]);

  // A view is rendered before it is put in its box.
  const waiting = setInterval(() => {
    const chart = el.closest(".csw-chart");
    if (!chart) return;
    clearInterval(waiting);
    const options = { signal: listening.signal };
    chart.addEventListener("pointermove", point, options);
    chart.addEventListener("pointerdown", point, options);
    chart.addEventListener("pointerleave", leave, options);
  }, 100);
  return () => {
    clearInterval(waiting);
    listening.abort();
  };
}

export default { render };
