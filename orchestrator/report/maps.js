"use strict";
// Pans and zooms each map, and tells what lies under the pointer. map_data.py gives what it needs.

const MOST_ZOOM = 16;
const REACH = 6; // pixels from a point or a line
const MOST_TIPS = 7;
const SCROLL_PAUSE = 400; // ms: a reader who is scrolling past a map goes on scrolling
const pen = document.createElement("canvas").getContext("2d");
let lastScroll = -Infinity;
addEventListener("scroll", (event) => (lastScroll = event.timeStamp));

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

function svgElement(name, attributes = {}) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

function htmlElement(name, properties) {
  return Object.assign(document.createElement(name), properties);
}

class MapView {
  constructor(figure) {
    this.figure = figure;
    this.data = JSON.parse(figure.dataset.map);
    this.holder = figure.querySelector(".drawing");
    this.svg = figure.querySelector("svg");
    [this.left, this.top, this.width, this.height] = this.data.frame;
    this.zoom = 1;
    this.corner = { x: this.left, y: this.top }; // of what is seen, in the unzoomed drawing
    this.wrapContent();
    this.addControls();
    this.listen();
  }

  wrapContent() {
    const layers = this.svg.querySelectorAll("[id=map] > :is([id^=layer-], :has(image))");
    const clip = svgElement("clipPath", { id: `${this.figure.id}-frame` });
    clip.append(svgElement("rect", { x: this.left, y: this.top, width: this.width, height: this.height }));
    const frame = svgElement("g", { "clip-path": `url(#${clip.id})` });
    this.content = svgElement("g", { class: "content" });
    frame.append(this.content);
    this.svg.querySelector("[id=map-ground]").after(clip, frame);
    this.content.append(...layers);

    // Names and markers keep their size around these points.
    const markers = [...this.content.querySelectorAll("use")];
    this.pinned = markers.map((marker) => [marker, marker.x.baseVal.value, marker.y.baseVal.value]);
    const step = this.width / this.data.steps;
    for (const layer of layers) {
      const anchor = this.data.anchors[layer.id.replace(/-leader$/, "")];
      if (anchor) this.pinned.push([layer, this.left + anchor[0] * step, this.top + anchor[1] * step]);
    }
  }

  addControls() {
    const controls = htmlElement("div", { className: "zoom" });
    const middle = { x: this.left + this.width / 2, y: this.top + this.height / 2 };
    const buttons = [["+", "Zoom in", 2], ["−", "Zoom out", 0.5], ["⌂", "Show the whole map", 0]];
    for (const [textContent, title, factor] of buttons) {
      const onclick = () => this.zoomBy(factor, middle);
      controls.append(htmlElement("button", { type: "button", textContent, title, ariaLabel: title, onclick }));
    }
    this.tip = htmlElement("div", { className: "tip", hidden: true });
    this.holder.append(controls, this.tip);
    addEventListener("beforeprint", () => this.zoomBy(0, middle));
  }

  listen() {
    const svg = this.svg;
    svg.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    svg.addEventListener("dblclick", (event) => this.isInside(event) && this.zoomBy(2, this.pointOf(event)));
    svg.addEventListener("pointerdown", (event) => {
      if (!this.isInside(event)) return;
      this.held = this.unzoomed(this.pointOf(event));
      svg.setPointerCapture(event.pointerId);
      this.tell(event);
    });
    svg.addEventListener("pointermove", (event) => {
      if (this.held) this.place(this.held, this.pointOf(event));
      this.tell(event);
    });
    for (const end of ["pointerup", "pointercancel"]) svg.addEventListener(end, () => (this.held = null));
    svg.addEventListener("mouseleave", () => (this.tip.hidden = true));
  }

  onWheel(event) {
    const isPassing = !event.ctrlKey && event.timeStamp - lastScroll < SCROLL_PAUSE;
    if (isPassing || !this.isInside(event) || (this.zoom === 1 && event.deltaY > 0)) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.zoomBy(2 ** clamp(-pixels / 200, -1, 1), this.pointOf(event));
  }

  pointOf(event) {
    return new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
  }

  isInside(event) {
    const { x, y } = this.pointOf(event);
    return x > this.left && x < this.left + this.width && y > this.top && y < this.top + this.height;
  }

  unzoomed({ x, y }) {
    return { x: this.corner.x + (x - this.left) / this.zoom, y: this.corner.y + (y - this.top) / this.zoom };
  }

  zoomBy(factor, point) {
    const fixed = this.unzoomed(point);
    this.zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    this.place(fixed, point);
    for (const [element, x, y] of this.pinned) {
      element.setAttribute("transform", `translate(${x} ${y}) scale(${1 / this.zoom}) translate(${-x} ${-y})`);
    }
    this.figure.classList.toggle("zoomed", this.zoom > 1);
    this.drawScale();
  }

  // Brings a point of the unzoomed drawing to a point in the frame, as far as the map reaches.
  place(unzoomed, point) {
    const hidden = 1 - 1 / this.zoom;
    const x = clamp(unzoomed.x - (point.x - this.left) / this.zoom, this.left, this.left + this.width * hidden);
    const y = clamp(unzoomed.y - (point.y - this.top) / this.zoom, this.top, this.top + this.height * hidden);
    this.corner = { x, y };
    const transform = `translate(${this.left} ${this.top}) scale(${this.zoom}) translate(${-x} ${-y})`;
    this.content.setAttribute("transform", transform);
  }

  drawScale() {
    const [west, , east] = this.data.bounds;
    const longest = (east - west) / this.zoom / 4;
    const units = this.data.us ? [["mi", 1609.344], ["ft", 0.3048]] : [["km", 1000], ["m", 1]];
    const [unit, metres] = units.find(([, size]) => size <= longest) ?? units[1];
    const counts = [1, 2, 5].map((step) => step * 10 ** Math.floor(Math.log10(longest / metres / step)));
    const count = Math.max(...counts);
    const bar = this.svg.querySelector("[id=scale-bar] path");
    const end = bar.getPointAtLength(bar.getTotalLength());
    const length = ((count * metres) / longest) * (this.width / 4);
    bar.setAttribute("d", `M${end.x - length} ${end.y}H${end.x}`);
    this.svg.querySelector("[id=scale-text] text").textContent = `${Number(count.toPrecision(1))} ${unit}`;
  }

  tell(event) {
    this.tip.hidden = !this.isInside(event);
    if (this.tip.hidden) return;
    const point = this.unzoomed(this.pointOf(event));
    const across = (point.x - this.left) / this.width;
    const down = (point.y - this.top) / this.width;
    const [west, , east, north] = this.data.bounds;
    const place = `x ${(west + across * (east - west)).toFixed(0)}, y ${(north - down * (east - west)).toFixed(0)}`;
    const lines = new Set([...this.valuesAt(across, down), ...this.featuresAt(across, down)]);
    this.tip.textContent = [...[...lines].slice(0, MOST_TIPS), place].join("\n");

    const box = this.holder.getBoundingClientRect();
    const x = event.clientX - box.left;
    this.tip.style.left = `${x > box.width / 2 ? x - this.tip.offsetWidth - 14 : x + 14}px`;
    this.tip.style.top = `${event.clientY - box.top + 14}px`;
  }

  isShown(layer) {
    return this.figure.querySelector(`input[value="${layer}"]`)?.checked ?? true;
  }

  *featuresAt(across, down) {
    const { steps, tips } = this.data;
    const pixelsAcross = this.width * this.svg.getScreenCTM().a * this.zoom;
    pen.lineWidth = (2 * REACH * steps) / pixelsAcross;
    pen.lineCap = pen.lineJoin = "round";
    this.paths ??= tips.map(([, , , path]) => new Path2D(path));
    for (const [index, [layer, text, dimension]] of tips.entries()) {
      const place = [this.paths[index], across * steps, down * steps];
      const isHit = dimension === 2 ? pen.isPointInPath(...place, "evenodd") : pen.isPointInStroke(...place);
      if (isHit && this.isShown(layer)) yield text;
    }
  }

  *valuesAt(across, down) {
    for (const [layer, text, rows] of this.data.readouts) {
      const columnCount = rows[0].split(",").length;
      const value = rows[Math.floor(down * columnCount)]?.split(",")[Math.floor(across * columnCount)];
      if (value && this.isShown(layer)) yield text.replace("{}", Number(value));
    }
  }
}

for (const figure of document.querySelectorAll("figure[data-map]")) new MapView(figure);
