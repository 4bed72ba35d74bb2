// Shows the frames that publishing/explorers computed. Nothing is estimated here.
(() => {
  const MARGIN = { l: 48, r: 10, t: 64, b: 44, autoexpand: false };

  const make = (tag, parent, properties = {}) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));

  function trace({ kind, x, y, colour, label }, ink) {
    const color = colour === "ink" ? ink : colour;
    const common = { x, y, name: label, showlegend: Boolean(label && x.length), mode: "lines" };
    if (kind === "points") return { ...common, mode: "markers", marker: { color, size: 6 } };
    if (kind === "area") return { ...common, mode: "none", fill: "toself", fillcolor: `${color}55` };
    const dash = kind === "dashed" ? "dash" : "solid";
    return { ...common, line: { color, dash, width: 1.8, shape: kind === "steps" ? "hv" : "linear" } };
  }

  function layout(panel, ink, width) {
    const axis = (text, range) => ({
      title: { text, standoff: 6 }, range: [...range], ticks: "outside", tickcolor: ink,
      showline: true, linecolor: ink, showgrid: false, zeroline: false,
    });
    return {
      xaxis: axis(panel.x_label, panel.x_range), yaxis: axis(panel.y_label, panel.y_range),
      width, height: innerWidth < 600 ? 260 : 320, margin: MARGIN, font: { color: ink, size: 12 },
      paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)", showlegend: true,
      legend: { orientation: "h", x: -0.12, y: 1.02, yanchor: "bottom", maxheight: 90 },
    };
  }

  // Native inputs, so that the keyboard and screen readers work as they do everywhere.
  function addControl({ label, options, start, menu }, parent) {
    const row = make("label", parent);
    make("span", row, { textContent: label });
    if (menu) {
      const select = make("select", row);
      options.forEach((text, value) => select.add(new Option(text, value, false, value === start)));
      return select;
    }
    const slider = make("input", row, { type: "range", max: options.length - 1, value: start });
    slider.setAttribute("aria-label", label);
    make("span", row, { ariaHidden: "true" });
    return slider;
  }

  function allowDragging(plot, input, options) {
    plot.classList.add("draggable");
    plot.onpointerdown = plot.onpointermove = (event) => {
      if (!event.buttons) return;
      plot.setPointerCapture(event.pointerId);
      const { left, width } = plot.getBoundingClientRect();
      const [from, to] = plot.layout.xaxis.range;
      const share = (event.clientX - left - MARGIN.l) / (width - MARGIN.l - MARGIN.r);
      const distances = options.map((value) => Math.abs(value - from - share * (to - from)));
      input.value = distances.indexOf(Math.min(...distances));
      input.dispatchEvent(new Event("input", { bubbles: true }));
    };
  }

  for (const box of document.querySelectorAll(".explorer")) {
    const { controls, frames, marks } = JSON.parse(box.querySelector("script").textContent);
    const live = make("div", box, { className: "live" });
    const inputs = controls.map((control) => addControl(control, live));
    const panels = make("div", live, { className: "panels", role: "img" });
    const plots = frames[0].panels.map(() => make("div", panels));
    const reading = make("p", live, { role: "status" });

    const draw = () => {
      const frame = frames[inputs.reduce((k, i, j) => k * controls[j].options.length + +i.value, 0)];
      const ink = getComputedStyle(live).color;
      inputs.forEach((input, j) => {
        if (controls[j].menu) return;
        input.ariaValueText = input.nextSibling.textContent = controls[j].options[input.value];
      });
      frame.panels.forEach((panel, j) => {
        const traces = panel.marks.map((k) => trace(marks[k], ink));
        const settings = { staticPlot: true, typesetMath: false };
        Plotly.react(plots[j], traces, layout(panel, ink, plots[j].clientWidth), settings);
      });
      panels.ariaLabel = frame.panels.map((p) => `${p.y_label} against ${p.x_label}`).join("; ");
      reading.textContent = frame.reading;
    };

    draw();
    box.classList.add("running");
    live.addEventListener("input", draw);
    new ResizeObserver(draw).observe(live);
    new MutationObserver(draw).observe(document.documentElement, { attributeFilter: ["data-theme"] });
    controls.forEach(({ drag, options }, j) => {
      if (drag) plots.forEach((plot) => allowDragging(plot, inputs[j], options));
    });
  }
})();
