// The map that answers to the pointer. Text from the data is only ever set as textContent.
"use strict";

const MISSING = "#cfcfcf";
const MARGIN = 14; // pixels around the map
const REACH = 16; // pixels within which the pointer picks a sample
const MOST_ZOOM = 256;

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function valueOf(column, i) {
  const value = column.values[i];
  if (value === null) return "missing";
  return column.names ? column.names[value] : String(value);
}

// The number of a sample's colour, or -1 if its value is missing.
function shadeOf(column, i) {
  const value = column.values[i];
  if (value === null) return -1;
  if (column.names) return value;
  const [low, high] = column.limits;
  const share = Math.min(Math.max((value - low) / (high - low), 0), 1);
  return Math.round(share * (column.colors.length - 1));
}

class Explorer {
  constructor(root) {
    Object.assign(this, JSON.parse(root.querySelector("script").textContent));
    [this.x, this.y] = this.xy;
    this.extent = this.xy.map((values) => values.reduce((a, b) => Math.max(a, b), 1));
    this.canvas = root.querySelector("canvas");
    this.legend = root.querySelector(".legend");
    this.sample = root.querySelector(".sample");
    this.dots = document.createElement("canvas"); // drawn once for each view, under the ring
    this.picked = -1;
    root.hidden = false;
    this.listenToControls(root);
    this.listenToPointer();
    this.showAll();
    this.colourBy(0);
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
  }

  listenToControls(root) {
    const select = root.querySelector("select");
    this.columns.forEach((column, j) => {
      if (select.lastChild?.label !== column.group) add(select, "optgroup").label = column.group;
      add(select.lastChild, "option", column.name).value = j;
    });
    select.addEventListener("change", () => this.colourBy(select.value));
    root.querySelector("input").addEventListener("input", (e) => this.find(e.target.value));
    const [closer, further, all] = root.querySelectorAll("button");
    closer.addEventListener("click", () => this.zoomBy(2));
    further.addEventListener("click", () => this.zoomBy(0.5));
    all.addEventListener("click", () => this.showAll());
  }

  listenToPointer() {
    let last = null;
    this.canvas.addEventListener("pointerdown", (e) => {
      last = e;
      this.pick(this.nearest(e.offsetX, e.offsetY));
    });
    this.canvas.addEventListener("pointermove", (e) => {
      if (e.buttons && last && this.zoom > 1) {
        this.centre[0] -= (e.clientX - last.clientX) / this.scale;
        this.centre[1] += (e.clientY - last.clientY) / this.scale;
        this.redraw();
      } else {
        const i = this.nearest(e.offsetX, e.offsetY);
        if (i >= 0) this.pick(i); // the last one stays, so that its id can be copied
      }
      last = e;
    });
  }

  get scale() {
    const { clientWidth, clientHeight } = this.canvas;
    const [width, height] = this.extent;
    const room = [(clientWidth - 2 * MARGIN) / width, (clientHeight - 2 * MARGIN) / height];
    return this.zoom * Math.min(...room);
  }

  // The pixel of sample i is (left + scale * x[i], top - scale * y[i]).
  get view() {
    const scale = this.scale;
    const left = this.canvas.clientWidth / 2 - scale * this.centre[0];
    return { scale, left, top: this.canvas.clientHeight / 2 + scale * this.centre[1] };
  }

  nearest(px, py) {
    const { scale, left, top } = this.view;
    let [best, least] = [-1, REACH ** 2];
    for (let i = 0; i < this.x.length; i++) {
      const squared = (left + scale * this.x[i] - px) ** 2 + (top - scale * this.y[i] - py) ** 2;
      if (squared < least) [best, least] = [i, squared];
    }
    return best;
  }

  find(text) {
    const wanted = text.trim().toLowerCase();
    let i = this.ids.findIndex((id) => id.toLowerCase() === wanted);
    if (i < 0) i = this.ids.findIndex((id) => id.toLowerCase().includes(wanted));
    this.pick(wanted ? i : -1);
    if (wanted && i < 0) this.sample.textContent = "No sample has such an id.";
    if (this.picked >= 0) this.zoomBy(1);
  }

  zoomBy(factor) {
    this.zoom = Math.min(this.zoom * factor, MOST_ZOOM);
    if (this.zoom <= 1) return this.showAll();
    if (this.picked >= 0) this.centre = [this.x[this.picked], this.y[this.picked]];
    this.redraw();
  }

  showAll() {
    this.zoom = 1;
    this.centre = this.extent.map((size) => size / 2);
    this.redraw();
  }

  colourBy(j) {
    const column = (this.column = this.columns[j]);
    this.shades = this.ids.map((_, i) => shadeOf(column, i));
    this.legend.replaceChildren();
    add(this.legend, "b", column.name);
    const key = (name, colour, isSquare) => {
      const entry = add(this.legend, "span");
      Object.assign(add(entry, "i").style, { background: colour, borderRadius: isSquare ? 0 : "" });
      entry.append(name);
    };
    if (column.names) {
      column.names.forEach((name, k) => key(name, column.colors[k], this.isSquare(k)));
    } else {
      const ramp = add(this.legend, "div");
      ramp.style.backgroundImage = `linear-gradient(to right, ${column.colors})`;
      const [low, high] = column.limits;
      const any = (test) => column.values.some((value) => value !== null && test(value));
      add(ramp, "small", (any((value) => value < low) ? "≤ " : "") + low);
      add(ramp, "small", (any((value) => value > high) ? "≥ " : "") + high);
    }
    if (this.shades.includes(-1)) key("missing", MISSING, false);
    this.pick(this.picked);
    this.redraw();
  }

  // A category whose colour an earlier one has is told from it by its shape.
  isSquare(shade) {
    const { names, colors } = this.column;
    return Boolean(names) && shade >= 0 && colors.indexOf(colors[shade]) < shade;
  }

  pick(i) {
    this.picked = i;
    this.sample.textContent = i < 0 ? "Point at a sample, or tap it. Zoom in to drag the map." : "";
    if (i >= 0) {
      add(this.sample, "b", this.ids[i]);
      const list = add(this.sample, "dl");
      const fact = (name, value) => [add(list, "dt", name), add(list, "dd", value)];
      const always = this.columns.filter((column) => column.group === this.columns[0].group);
      for (const column of new Set([this.column, ...always])) fact(column.name, valueOf(column, i));
      const interval = this.interval;
      if (interval) fact(interval.name, `${interval.low[i] ?? "−∞"} to ${interval.high[i] ?? "∞"}`);
    }
    this.show();
  }

  redraw() {
    // A finger scrolls the page until there is something to drag.
    this.canvas.style.touchAction = this.zoom > 1 ? "none" : "auto";
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.drawDots();
      this.show();
    });
  }

  drawDots() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const { scale, left, top } = this.view;
    this.ratio = Math.max(devicePixelRatio, 2); // sharp in print too
    for (const canvas of [this.canvas, this.dots]) {
      [canvas.width, canvas.height] = [width * this.ratio, height * this.ratio];
    }
    const pen = this.dots.getContext("2d");
    pen.scale(this.ratio, this.ratio);
    const room = (Math.min(width, height) * this.zoom) / Math.sqrt(this.x.length);
    const r = Math.min(Math.max(0.2 * room, 0.8), 5);
    for (const isMissing of [true, false]) {
      this.shades.forEach((shade, i) => {
        const [x, y] = [left + scale * this.x[i], top - scale * this.y[i]];
        if (shade < 0 !== isMissing || x < -r || y < -r || x > width + r || y > height + r) return;
        pen.fillStyle = isMissing ? MISSING : this.column.colors[shade];
        // A square is far quicker to draw, and at this size looks the same.
        if (r < 1.7 || this.isSquare(shade)) return pen.fillRect(x - r, y - r, 2 * r, 2 * r);
        pen.beginPath();
        pen.arc(x, y, r, 0, 2 * Math.PI);
        pen.fill();
      });
    }
  }

  show() {
    if (!this.ratio || !this.dots.width || !this.dots.height) return;
    const pen = this.canvas.getContext("2d");
    pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    pen.drawImage(this.dots, 0, 0);
    if (this.picked < 0) return;
    const { scale, left, top } = this.view;
    const [x, y] = [left + scale * this.x[this.picked], top - scale * this.y[this.picked]];
    Object.assign(pen, { strokeStyle: "#d55e00", lineWidth: 2.5 * this.ratio });
    pen.beginPath();
    pen.arc(x * this.ratio, y * this.ratio, 9 * this.ratio, 0, 2 * Math.PI);
    pen.stroke();
  }
}

for (const root of document.querySelectorAll(".explorer")) new Explorer(root);
