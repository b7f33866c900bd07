// A window on a drawing, with zoom and pan. It pans by scrolling, so wheel, touch and scroll bars work as anywhere.

const ZOOM = { least: 0.1, most: 4, step: 1.25, legible: 0.68, fitted: 1.15 };
const PAN_STEP = 80;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class Stage {
  constructor(label) {
    this.element = make("div", { className: "stage", tabIndex: 0, role: "application", ariaLabel: label });
    this.scale = 1;
    this.percent = button("", () => this.zoom(1), { title: "Natural size", name: "natural" });
    this.buttons = make(
      "span",
      { className: "zoom" },
      button("\u2212", () => this.zoom(this.scale / ZOOM.step), { ariaLabel: "Zoom out", name: "out" }),
      this.percent,
      button("+", () => this.zoom(this.scale * ZOOM.step), { ariaLabel: "Zoom in", name: "in" }),
      button("Fit", () => this.fit(ZOOM.least), { name: "fit" }),
    );
    this.element.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.element.addEventListener("keydown", (event) => this.onKey(event));
    this.element.addEventListener("pointerdown", (event) => this.drag(event));
  }

  put(drawing) {
    this.drawing = drawing;
    this.resize();
    const { scrollLeft, scrollTop } = this.element;
    this.element.replaceChildren(drawing);
    this.element.scrollTo(scrollLeft, scrollTop);
  }

  resize() {
    const { width, height } = this.drawing.viewBox.baseVal;
    this.drawing.setAttribute("width", Math.floor(width * this.scale));
    this.drawing.setAttribute("height", Math.floor(height * this.scale));
    this.percent.textContent = `${Math.round(100 * this.scale)} %`;
  }

  // The point of the window stays over the same point of the drawing.
  zoom(scale, point) {
    const frame = this.element.getBoundingClientRect();
    const [x, y] = point ?? [frame.left + frame.width / 2, frame.top + frame.height / 2];
    const before = this.drawing.getBoundingClientRect();
    this.scale = Math.min(ZOOM.most, Math.max(ZOOM.least, scale));
    this.resize();
    const after = this.drawing.getBoundingClientRect();
    this.element.scrollBy(
      after.left + ((x - before.left) * after.width) / before.width - x,
      after.top + ((y - before.top) * after.height) / before.height - y,
    );
  }

  fit(least = ZOOM.legible) {
    const { width, height } = this.drawing.viewBox.baseVal;
    const { offsetWidth, offsetHeight } = this.element;
    this.zoom(Math.max(least, Math.min(ZOOM.fitted, (offsetWidth - 4) / width, (offsetHeight - 4) / height)));
  }

  // Pans only if the part is not wholly in sight.
  bringIn(part) {
    const [frame, area] = [this.element, part].map((each) => each.getBoundingClientRect());
    const way = (low, high, size) =>
      area[low] >= frame[low] && area[high] <= frame[high] - 16
        ? 0
        : area[low] - frame[low] - (frame[size] - area[size]) / 2;
    this.element.scrollBy(way("left", "right", "width"), way("top", "bottom", "height"));
  }

  enter() {
    this.element.closest(".explorer").scrollIntoView({ block: "nearest" });
    this.element.focus({ preventScroll: true });
  }

  get state() {
    return { scale: this.scale, left: this.element.scrollLeft, top: this.element.scrollTop };
  }

  set state({ scale, left, top }) {
    this.scale = scale;
    this.resize();
    this.element.scrollTo(left, top);
  }

  onWheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.zoom(this.scale * ZOOM.step ** Math.max(-1, Math.min(1, -event.deltaY / 40)), [event.clientX, event.clientY]);
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "+" || event.key === "=") this.zoom(this.scale * ZOOM.step);
    else if (event.key === "-") this.zoom(this.scale / ZOOM.step);
    else if (event.key === "0") this.fit(ZOOM.least);
    else if (event.shiftKey && event.key in ARROWS)
      this.element.scrollBy(...ARROWS[event.key].map((way) => way * PAN_STEP));
    else return;
    event.preventDefault();
  }

  drag(start) {
    const isOnScrollBar =
      start.target === this.element &&
      (start.offsetX >= this.element.clientWidth || start.offsetY >= this.element.clientHeight);
    if (start.pointerType !== "mouse" || start.button || isOnScrollBar) return;
    const { left, top } = this.state;
    const ended = new AbortController();
    const move = ({ clientX, clientY }) => {
      const [dx, dy] = [clientX - start.clientX, clientY - start.clientY];
      if (!this.element.hasPointerCapture(start.pointerId) && Math.hypot(dx, dy) < 4) return;
      // With the capture, the click that ends the drag chooses nothing.
      this.element.setPointerCapture(start.pointerId);
      this.element.scrollTo(left - dx, top - dy);
    };
    addEventListener("pointermove", move, { signal: ended.signal });
    for (const end of ["pointerup", "pointercancel"])
      addEventListener(end, () => ended.abort(), { signal: ended.signal });
  }
}

// The column beside a stage: a search box, a line for what was found, and the list.
function makeOutline(sought, placeholder, value, listProperties) {
  const search = make("input", { type: "search", name: "search", placeholder, ariaLabel: `Search the ${sought}` });
  search.value = value ?? "";
  const status = make("p", { role: "status", className: "aside" });
  const list = make("div", { className: "rows", ...listProperties });
  addListKeys(list, search);
  return { search, status, list, outline: make("div", { className: "outline" }, search, status, list) };
}

// A list in which the arrow keys move, and which is one stop for the tab key.
function addListKeys(list, search) {
  list.addEventListener("focusin", ({ target }) => {
    if (target.parentNode !== list) return;
    for (const each of list.querySelectorAll(":scope > [tabindex='0']")) each.tabIndex = -1;
    target.tabIndex = 0;
  });
  list.addEventListener("keydown", (event) => {
    const row = event.target;
    if (row.parentNode !== list) return;
    const next = {
      ArrowDown: row.nextElementSibling,
      ArrowUp: row.previousElementSibling ?? search,
      Home: list.firstElementChild,
      End: list.lastElementChild,
    };
    if (event.key in next) next[event.key]?.focus();
    else if (event.key === "Enter" || event.key === " ") row.click();
    else return;
    event.preventDefault();
  });
  search.addEventListener("keydown", (event) => {
    if (event.key === "ArrowDown") list.firstElementChild?.focus();
    else if (event.key === "Enter" && search.value) list.firstElementChild?.click();
    else return;
    event.preventDefault();
  });
}
