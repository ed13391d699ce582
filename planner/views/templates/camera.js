// The part of the floor that is on screen, and the gestures that change it.

const MAX_SCALE = 2400; // pixels a cell

// Sizes a canvas's pixels to its box, and clears it. Drawing is then in CSS pixels.
function clearCanvas(canvas, width, height) {
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return pen;
}

// The largest of 1, 2, 5, 10, 20, ... and their tenths that is at most `limit`.
function roundStep(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return Number((power * [5, 2, 1].find((step) => step * power <= limit * 1.000001)).toPrecision(1));
}

class Camera {
  constructor(surface, onChange, onClick, onHover) {
    Object.assign(this, { surface, onChange, left: 0, top: 0, scale: 1, fitted: true });
    this.resize();
    this.listen(onClick, onHover);
  }

  screenX(x) {
    return (x - this.left) * this.scale;
  }

  screenY(y) {
    return (y - this.top) * this.scale;
  }

  cellAt(event) {
    return [this.left + event.offsetX / this.scale, this.top + event.offsetY / this.scale];
  }

  sees(x, y, reach) {
    const [across, down, margin] = [this.screenX(x), this.screenY(y), reach * this.scale + 40];
    return across > -margin && across < this.width + margin && down > -margin && down < this.height + margin;
  }

  resize() {
    const [left, top, right, bottom] = data.bounds;
    this.width = this.surface.clientWidth;
    this.height = this.surface.clientHeight;
    const scale = Math.min((this.width - 64) / (right - left), (this.height - 88) / (bottom - top));
    this.fitScale = clamp(scale, 0.01, 160);
    if (this.fitted) this.fit();
  }

  fit() {
    const [left, top, right, bottom] = data.bounds;
    this.centreOn((left + right) / 2, (top + bottom) / 2 + 8 / this.fitScale, this.fitScale);
    this.fitted = true;
  }

  centreOn(x, y, scale = this.scale) {
    this.moveTo(x - this.width / 2 / scale, y - this.height / 2 / scale, scale);
  }

  zoom(factor, across = this.width / 2, down = this.height / 2) {
    const scale = clamp(this.scale * factor, this.fitScale / 2, MAX_SCALE);
    const shift = 1 / this.scale - 1 / scale;
    this.moveTo(this.left + across * shift, this.top + down * shift, scale);
  }

  moveTo(left, top, scale) {
    if (left === this.left && top === this.top && scale === this.scale) return;
    Object.assign(this, { left, top, scale, fitted: false });
    this.onChange();
  }

  listen(onClick, onHover) {
    const pressed = new Map();
    let dragged = 0;
    const on = (name, handler) => this.surface.addEventListener(name, handler, { passive: false });
    on("wheel", (event) => {
      if (data.report && !event.ctrlKey) return; // a report is a long page, which the wheel scrolls
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
    });
    on("dblclick", (event) => this.zoom(2.5, event.offsetX, event.offsetY));
    on("pointerdown", (event) => {
      this.surface.setPointerCapture(event.pointerId);
      if (!pressed.size) dragged = 0;
      pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    on("pointermove", (event) => {
      const before = pressed.get(event.pointerId);
      if (!before) return onHover(this.cellAt(event));
      const now = [event.offsetX, event.offsetY];
      const other = [...pressed.values()].find((point) => point !== before);
      const from = (point, origin) => Math.hypot(point[0] - origin[0], point[1] - origin[1]);
      pressed.set(event.pointerId, now);
      dragged += from(now, before);
      if (other) return this.zoom((from(now, other) + 1) / (from(before, other) + 1), ...other);
      const [dx, dy] = now.map((value, axis) => (value - before[axis]) / this.scale);
      this.moveTo(this.left - dx, this.top - dy, this.scale);
    });
    on("pointerup", (event) => {
      if (pressed.delete(event.pointerId) && dragged < 5) onClick(this.cellAt(event));
    });
    on("pointercancel", (event) => pressed.delete(event.pointerId));
    on("pointerleave", () => onHover(null));
  }
}
