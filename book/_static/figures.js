// Draws the plots that irs_core.viz packed at build time. There is no physics here: every frame
// was computed in Python, and a slider only chooses among them.
"use strict";
(() => {
  const GAP = -32768;
  const SIDES = {
    above: [0, -10, "middle"], below: [0, 19, "middle"], centre: [0, 4, "middle"],
    left: [-10, 4, "end"], right: [10, 4, "start"],
  };
  let serial = 0;

  function add(parent, tag, attributes = {}, text) {
    const node = tag === "svg" || parent instanceof SVGElement
      ? document.createElementNS("http://www.w3.org/2000/svg", tag)
      : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    if (text !== undefined) node.textContent = text;
    return parent.appendChild(node);
  }

  function decode(text, pixel) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    return Array.from(new Int16Array(bytes.buffer), (v) => (v === GAP ? NaN : pixel(v / 1e4)));
  }

  function outline(xs, ys) {
    let path = "", pen = "M";
    xs.forEach((x, i) => {
      if (Number.isNaN(x + ys[i])) { pen = "M"; return; }
      path += `${pen}${x.toFixed(1)} ${ys[i].toFixed(1)}`;
      pen = "L";
    });
    return path;
  }

  function markers(xs, ys, { marker, size: r }) {
    const shape = {
      o: `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0z`,
      s: `m${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`,
      "^": `m0 ${-1.2 * r}l${1.1 * r} ${2 * r}h${-2.2 * r}z`,
    }[marker];
    return xs.map((x, i) => (Number.isNaN(x + ys[i]) ? "" : `M${x.toFixed(1)} ${ys[i].toFixed(1)}${shape}`)).join("");
  }

  const draw = {
    line: (g, m, xs, ys) => add(g, "path", {
      d: outline(xs, ys), fill: "none", stroke: m.colour, "stroke-width": m.width,
      "stroke-linejoin": "round", "stroke-dasharray": m.dash ? "6 4" : "none",
    }),
    points: (g, m, xs, ys) => add(g, "path", {
      d: markers(xs, ys, m), fill: m.colour, class: m.size >= 4 ? "irs-rim" : "",
    }),
    area: (g, m, xs, ys) => add(g, "path", { d: outline(xs, ys), fill: m.colour, opacity: m.opacity }),
    text: (g, m, [x], [y]) => {
      const [dx, dy, anchor] = SIDES[m.side];
      add(g, "text", {
        x: x + dx, y: y + dy, "text-anchor": anchor, fill: m.colour,
        class: m.colour === "#ffffff" ? "irs-words irs-on-image" : "irs-words",
      }, m.words);
    },
    image: (g, m, xs, ys) => add(g, "image", {
      href: m.href, x: xs[0], y: ys[1], width: xs[1] - xs[0], height: ys[0] - ys[1],
      preserveAspectRatio: "none",
    }),
  };

  function addKey(legend, mark) {
    const key = add(legend, "span");
    if (mark.kind === "image") {
      add(key, "span", {}, `${mark.label}: ${mark.limits[0]}`);
      add(key, "i").style.background = `linear-gradient(to right, ${mark.scale})`;
      add(key, "span", {}, mark.limits[1]);
      return;
    }
    const sample = { line: [[0, 20], [7, 7]], points: [[10], [7]], area: [[3, 17, 17, 3], [1, 1, 13, 13]] };
    const swatch = add(key, "svg", { width: 20, height: 14, "aria-hidden": true });
    draw[mark.kind](swatch, mark, ...sample[mark.kind]);
    add(key, "span", {}, mark.label);
  }

  class Panel {
    constructor(parent, axes, description, titled) {
      this.axes = axes;
      this.box = add(parent, "div", { class: axes.wide ? "irs-panel irs-wide" : "irs-panel" });
      if (axes.title || titled) add(this.box, "div", { class: "irs-title" }, axes.title);
      this.svg = add(this.box, "svg", { role: "img", "aria-label": description });
      this.legend = add(this.box, "div", { class: "irs-legend" });
      this.note = add(this.box, "div", { class: "irs-note" });
    }

    layOut() {
      const { x, y, equal, wide } = this.axes, svg = this.svg, full = this.box.clientWidth;
      const span = (axis) => axis.limits[1] - axis.limits[0];
      let left = 26 + 7 * Math.max(3, ...y.ticks.map(([, text]) => text.length));
      let width = full - left - 14;
      let height = wide ? 170 : Math.min(Math.max(0.75 * width, 200), 260);
      if (equal) {
        height = Math.min(width * span(y) / span(x), 380);
        left += (width - height * span(x) / span(y)) / 2;
        width = height * span(x) / span(y);
      }
      const top = 8, bottom = top + height;
      this.x = (part) => left + part * width;
      this.y = (part) => bottom - part * height;
      svg.replaceChildren();
      svg.setAttribute("width", full);
      svg.setAttribute("height", bottom + 42);
      const frame = add(svg, "g", { class: "irs-axes" });
      for (const [value, text] of x.ticks) {
        const at = this.x((value - x.limits[0]) / span(x));
        add(frame, "path", { d: `M${at} ${top}V${bottom + 3}`, class: "irs-grid" });
        add(frame, "text", { x: at, y: bottom + 17, "text-anchor": "middle" }, text);
      }
      for (const [value, text] of y.ticks) {
        const at = this.y((value - y.limits[0]) / span(y));
        add(frame, "path", { d: `M${left - 3} ${at}H${left + width}`, class: "irs-grid" });
        add(frame, "text", { x: left - 6, y: at + 4, "text-anchor": "end" }, text);
      }
      add(frame, "path", { d: `M${left} ${top}V${bottom}H${left + width}`, class: "irs-spine" });
      add(frame, "text", { x: this.x(0.5), y: bottom + 35, "text-anchor": "middle" }, x.label);
      const side = left - 14 - 7 * Math.max(3, ...y.ticks.map(([, text]) => text.length));
      add(frame, "text", { transform: `translate(${side} ${this.y(0.5)}) rotate(-90)`, "text-anchor": "middle" }, y.label);
      const id = `irs-clip-${serial++}`;
      add(add(svg, "clipPath", { id }), "rect", { x: left, y: top - 2, width: width + 2, height: height + 3 });
      this.marks = add(svg, "g", { "clip-path": `url(#${id})`, class: "irs-marks" });
      this.words = add(svg, "g");
    }

    show([note, marks], pool) {
      for (const part of [this.marks, this.words, this.legend]) part.replaceChildren();
      this.note.textContent = note;
      for (const mark of marks.map((index) => pool[index])) {
        const layer = mark.kind === "text" ? this.words : this.marks;
        draw[mark.kind](layer, mark, decode(pool[mark.x], this.x), decode(pool[mark.y], this.y));
        if (mark.label) addKey(this.legend, mark);
      }
    }
  }

  function addSlider(parent, slider, redraw) {
    const row = add(parent, "div", { class: "irs-slider" }), id = `irs-slider-${serial++}`;
    add(row, "label", { for: id }, slider.label);
    const output = add(row, "output", { for: id });
    const input = add(row, "input", { id, type: "range", min: 0, max: slider.texts.length - 1, value: slider.start, autocomplete: "off" });
    const describe = () => {
      output.textContent = slider.texts[input.value];
      input.setAttribute("aria-valuetext", output.textContent);
    };
    describe();
    input.addEventListener("input", () => { describe(); redraw(); });
    if (slider.play) addPlayButton(row, input);
    return input;
  }

  function addPlayButton(row, input) {
    const button = add(row, "button", { type: "button" }, "Play");
    let timer = null;
    const stop = () => { clearInterval(timer); timer = null; button.textContent = "Play"; };
    const advance = () => {
      input.value = input.value === input.max ? 0 : Number(input.value) + 1;
      input.dispatchEvent(new Event("input"));
      if (input.value === input.max) stop();
    };
    input.addEventListener("pointerdown", stop);
    button.addEventListener("click", () => {
      if (timer) { stop(); return; }
      button.textContent = "Pause";
      timer = setInterval(advance, Math.min(700, 8000 / input.max));
    });
  }

  function start(figure) {
    const script = figure.querySelector("script"), picture = figure.querySelector("img");
    const { axes, sliders, frames, pool } = JSON.parse(script.textContent);
    const live = add(figure, "div", { class: "irs-live" });
    picture.after(live);
    const inputs = sliders.map((slider) => addSlider(live, slider, redraw));
    const row = add(live, "div", { class: "irs-panels" });
    const panels = axes.map((each) => new Panel(row, each, picture.alt, !each.wide && axes.some((a) => a.title && !a.wide)));
    figure.classList.add("irs-drawn");
    figure.classList.toggle("irs-explorer", sliders.length > 0);

    function redraw() {
      const index = inputs.reduce((sum, input) => sum * (Number(input.max) + 1) + Number(input.value), 0);
      panels.forEach((panel, i) => panel.show(pool[frames[index][i]], pool));
    }
    let width = 0;
    function fit() {
      if (!row.clientWidth || row.clientWidth === width) return;
      width = row.clientWidth;
      panels.forEach((panel) => panel.layOut());
      redraw();
    }
    fit();
    new ResizeObserver(() => requestAnimationFrame(fit)).observe(row);
  }

  document.addEventListener("DOMContentLoaded", () => document.querySelectorAll(".irs-figure").forEach(start));
})();
