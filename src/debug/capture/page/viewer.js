// Pictures side by side that zoom, pan and point together.

const MAX_ZOOM = 128, GRID_ZOOM = 12;

class Viewer {
  // `bounds` and `area` are [x, y, width, height]. `pixel` is marked, and read out until the pointer moves.
  constructor(bounds, area, pixel) {
    Object.assign(this, { bounds, area, marked: pixel, pixel, panes: [], view: null });
    this.element = h("div.panes");
    this.position = h("span.mono");
    const zoomBy = (factor) => () => this.zoom(factor, this.pixel?.map((at) => at + 0.5) ?? this.camera().centre, true);
    this.controls = [
      this.position,
      h("span", null,
        h("button", { onclick: zoomBy(1 / 2), "aria-label": "Zoom out" }, "−"), " ",
        h("button", { onclick: zoomBy(2), "aria-label": "Zoom in" }, "+"), " ",
        h("button", { onclick: () => ((this.view = null), this.draw()) }, "Fit")),
    ];
    this.element.viewer = this;
  }

  // Each is { caption, image, place, describe }: `image` covers the rectangle `place`, and may be null.
  show(contents) {
    this.panes = contents.map((content) => ({ ...content, canvas: h("canvas"), readout: h("div.readout.mono") }));
    this.panes.forEach((pane) => this.listen(pane.canvas));
    this.element.replaceChildren(...this.panes.map((pane) => h("figure", null, h("figcaption", null, pane.caption), pane.canvas, pane.readout)));
    this.draw();
  }

  size() {
    const width = this.panes[0]?.canvas.clientWidth ?? 0;
    return [width, Math.round(Math.min(Math.max(width * this.bounds[3] / this.bounds[2], 120), innerHeight * 0.42))];
  }

  fitted() {
    const [width, height] = this.size(), [x, y, wide, high] = this.bounds;
    return { scale: Math.min((width - 8) / wide, (height - 8) / high), centre: [x + wide / 2, y + high / 2] };
  }

  camera() {
    return this.view ?? this.fitted();
  }

  // The point `around` stays where it is on the screen, or else becomes the centre.
  zoom(factor, around, centres) {
    const old = this.camera(), least = this.fitted().scale;
    const scale = Math.min(Math.max(old.scale * factor, least), Math.max(MAX_ZOOM, least));
    const centre = centres ? around : old.centre.map((at, axis) => around[axis] + (at - around[axis]) * old.scale / scale);
    this.view = scale > least ? { scale, centre } : null;
    this.draw();
  }

  listen(canvas) {
    const pointAt = (event) => {
      const { scale, centre } = this.camera(), box = canvas.getBoundingClientRect();
      return [event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2].map((at, axis) => centre[axis] + at / scale);
    };
    let grabbed = null;
    canvas.onpointerdown = (event) => ((grabbed = pointAt(event)), canvas.setPointerCapture(event.pointerId));
    canvas.onpointerup = canvas.onpointercancel = () => (grabbed = null);
    canvas.onpointermove = (event) => {
      const point = pointAt(event), { scale, centre } = this.camera();
      if (grabbed && this.view) this.view = { scale, centre: centre.map((at, axis) => at + grabbed[axis] - point[axis]) };
      else if (isWithin(this.bounds, point)) this.pixel = point.map(Math.floor);
      this.draw();
    };
    canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey && !this.view) return;
      event.preventDefault();
      this.zoom(2 ** -Math.max(Math.min(event.deltaY / 100, 1), -1), pointAt(event));
    };
    canvas.ondblclick = (event) => this.zoom(4, pointAt(event));
  }

  draw() {
    const { scale } = this.camera();
    if (!(scale > 0)) return;
    this.position.textContent = `${this.pixel ? `(${this.pixel.join(", ")})  ` : ""}${Number(scale.toPrecision(2))}×`;
    for (const pane of this.panes) {
      this.drawPane(pane);
      const isReadable = pane.image && this.pixel && isWithin(pane.place, this.pixel);
      const hint = pane.image ? "Point to read, double-click or Ctrl+wheel to zoom, drag to pan" : "Not captured: the report had no room";
      pane.readout.replaceChildren(isReadable ? h("span", null, pane.describe(...this.pixel)) : dim(hint));
    }
  }

  drawPane({ canvas, image, place }) {
    const [width, height] = this.size(), { scale, centre } = this.camera();
    canvas.style.height = `${height}px`;
    [canvas.width, canvas.height] = [width, height].map((side) => Math.round(side * devicePixelRatio));
    const context = canvas.getContext("2d");
    const onScreen = ([x, y, wide, high]) =>
      [width / 2 + (x - centre[0]) * scale, height / 2 + (y - centre[1]) * scale, wide * scale, high * scale];
    const outline = (rect, colour, dashes, margin = 0) => {
      const [x, y, wide, high] = onScreen(rect);
      for (const [style, lineWidth, dash] of [["#000", 3, []], [colour, 1.5, dashes]]) {
        Object.assign(context, { strokeStyle: style, lineWidth }).setLineDash(dash);
        context.strokeRect(x - margin, y - margin, wide + 2 * margin, high + 2 * margin);
      }
    };
    context.scale(devicePixelRatio, devicePixelRatio);
    if (image) {
      context.imageSmoothingEnabled = place[2] * scale < image.width;
      context.drawImage(image, ...onScreen(place));
    }
    if (scale >= GRID_ZOOM) {
      const [x, y] = onScreen([0, 0, 0, 0]);
      context.fillStyle = "#80808050";
      for (let at = x % scale; at < width; at += scale) context.fillRect(at, 0, 1, height);
      for (let at = y % scale; at < height; at += scale) context.fillRect(0, at, width, 1);
    }
    outline(this.area, "#ffd84d", [6, 4], 1);
    if (this.marked) outline([...this.marked, 1, 1], "#4dff88", [], scale < 8 ? 4 : 0);
    if (this.pixel && scale >= 4 && String(this.pixel) !== String(this.marked)) outline([...this.pixel, 1, 1], "#fff", []);
  }
}

const isWithin = ([left, top, width, height], [x, y]) => x >= left && y >= top && x < left + width && y < top + height;

// A viewer learns its size only once it is in the page.
const drawViewers = () => document.querySelectorAll(".panes").forEach((element) => element.viewer.draw());
addEventListener("resize", drawViewers);
