// The outline of the fault trees. While something is sought, it lists the matches.

const MOST_MATCHES = 200;

class Outline {
  // `onChoice` gets the nodes from a top down to the chosen one.
  constructor(model, onChoice, state) {
    Object.assign(this, {
      model,
      onChoice,
      open: new Set(state?.open ?? (model.tops.length > 1 ? [] : [model.tops[0].name])),
    });
    this.tops = model.tops.map((node) => new Branch(node));
    const { outline, ...parts } = makeOutline("fault trees", "Name or label (/)", state?.search, {
      role: "tree",
      ariaLabel: "Outline of the fault trees",
    });
    Object.assign(this, parts, { element: outline });
    this.search.addEventListener("input", () => {
      this.draw();
      this.list.scrollTop = 0;
    });
    this.list.addEventListener("click", ({ target }) => this.onClick(target));
    this.list.addEventListener("keydown", (event) => this.onKey(event));
  }

  get state() {
    return { open: [...this.open], search: this.search.value, top: this.list.scrollTop };
  }

  get isSearching() {
    return this.search.value.trim() !== "";
  }

  branches() {
    const found = [];
    for (const pending = this.tops.toReversed(); pending.length;) {
      const branch = pending.pop();
      found.push(branch);
      branch.isOpen = this.open.has(branch.key);
      for (const each of branch.shown.toReversed()) pending.push(each);
    }
    return found;
  }

  draw(focusKey = this.list.contains(document.activeElement) ? document.activeElement.branch.key : null) {
    const matches = this.isSearching ? this.model.find(this.search.value) : null;
    const branches = matches?.slice(0, MOST_MATCHES).map((node) => new Branch(node)) ?? this.branches();
    const more = matches?.length > MOST_MATCHES ? `; the first ${MOST_MATCHES} are listed` : "";
    this.status.textContent = matches ? `${matches.length.toLocaleString("en")} found${more}` : "";
    const rows = branches.map((branch) => this.row(branch));
    const { scrollTop } = this.list;
    this.list.replaceChildren();
    for (const row of rows) this.list.append(row);
    this.list.scrollTop = scrollTop;
    const current = rows.find((row) => row.ariaSelected === "true");
    const entry = rows.find((row) => row.branch.key === focusKey) ?? current ?? rows[0];
    if (entry) entry.tabIndex = 0;
    if (focusKey !== null) entry?.focus({ preventScroll: true });
    return current;
  }

  row(branch) {
    const { node } = branch;
    const isCurrent = this.isSearching ? node === this.path?.at(-1) : branch.key === this.currentKey;
    const row = make(
      "div",
      { role: "treeitem", tabIndex: -1, ariaLevel: branch.level + 1, ariaSelected: String(isCurrent), branch },
      make("span", { className: "twisty" }),
      make("span", { className: "name" }, node.name),
      make("span", { className: "word" }, node.symbol.word),
      make("span", { className: "label" }, node.label),
    );
    row.title = [node.name, node.label].filter(Boolean).join(": ");
    if (node.inputs.length && !this.isSearching) row.ariaExpanded = String(branch.isOpen);
    row.style.paddingLeft = `${0.7 * Math.min(branch.level, 12)}rem`;
    return row;
  }

  // Opens the way to the last of these nodes, and marks it.
  mark(path) {
    let branch = this.tops[path[0].number];
    for (const node of path.slice(1)) {
      this.open.add(branch.key);
      branch = branch.inputs.find((each) => each.node === node);
    }
    Object.assign(this, { path, currentKey: branch.key });
    const row = this.draw();
    if (row) scrollWithin(this.list, row);
  }

  toggle(branch) {
    if (!this.open.delete(branch.key)) this.open.add(branch.key);
    this.draw();
  }

  onClick(target) {
    const branch = target.closest("[role=treeitem]")?.branch;
    if (!branch) return;
    if (this.isSearching) return this.onChoice(this.model.pathTo(branch.node));
    if (target.matches("[aria-expanded] > .twisty")) return this.toggle(branch);
    const path = [];
    for (let each = branch; each; each = each.parent) path.unshift(each.node);
    if (branch.node.inputs.length) this.open.add(branch.key);
    this.onChoice(path);
  }

  onKey(event) {
    const { branch, ariaExpanded, nextElementSibling } = event.target;
    if (event.key !== "ArrowLeft" && event.key !== "ArrowRight") return;
    event.preventDefault();
    if (ariaExpanded === String(event.key === "ArrowLeft")) this.toggle(branch);
    else if (event.key === "ArrowRight" && ariaExpanded) nextElementSibling.focus();
    else if (event.key === "ArrowLeft")
      Array.from(this.list.children)
        .find((row) => row.branch === branch.parent)
        ?.focus();
  }
}
