// The pages of the event trees on the screen: one at a time, beside a list that can be searched.

class EventTreeExplorer {
  constructor(section, state) {
    this.pages = Array.from(section.querySelectorAll(".page > svg"));
    // Else a link to a page would make the browser open the pages for printing.
    for (const page of this.pages) {
      page.dataset.key = page.id;
      page.removeAttribute("id");
    }
    this.visits = state?.visits ?? [];
    this.stage = new Stage("Event tree. Arrows pan, + \u2212 0 zoom, Backspace goes back.");
    const { outline, ...parts } = makeOutline("event trees", "Name or label", state?.search, {
      role: "listbox",
      ariaLabel: "Pages of the event trees",
    });
    Object.assign(this, parts);
    this.backButton = button("\u2190 Back", () => this.back(), { name: "back" });
    const bar = make(
      "div",
      { className: "bar" },
      this.backButton,
      make("span", { className: "crumbs" }),
      this.stage.buttons,
    );
    this.element = make("div", { className: "explorer" }, outline, bar, this.stage.element);
    const omission = section.querySelector(".sheets > .caveat");
    section.querySelector(".sheets").before(...(omission ? [omission] : []), this.element);
    this.search.addEventListener("input", () => {
      this.drawList();
      this.markMatches();
    });
    this.list.addEventListener("click", ({ target }) => target.page && this.go(target.page));
    this.stage.element.addEventListener("keydown", (event) => event.key === "Backspace" && this.back());
    this.drawList();
    this.open(this.pageOf(state?.visit) ?? this.pages[0], state?.visit.stage);
  }

  get state() {
    return { visit: this.visit, visits: this.visits, search: this.search.value };
  }

  get visit() {
    return { key: this.page.dataset.key, heading: this.headingOf(this.page), stage: this.stage.state };
  }

  headingOf(page) {
    return page.querySelector("title").textContent.replace(/ \(page \d+ of \d+\)$/, "");
  }

  // An edit of the model may give a tree another page.
  pageOf(visit) {
    const ofTree = this.pages.filter((page) => this.headingOf(page) === visit?.heading);
    return ofTree.find((page) => page.dataset.key === visit.key) ?? ofTree[0];
  }

  drawList() {
    const words = wordsOf(this.search.value);
    const found = this.pages.filter((page) => words.every((word) => page.textContent.toLowerCase().includes(word)));
    this.status.textContent = words.length ? `On ${plural(found.length, "page")}` : "";
    this.list.replaceChildren(
      ...found.map((page, position) => {
        const title = `${this.pages.indexOf(page) + 1}. ${this.headingOf(page)}`;
        return make(
          "div",
          { role: "option", tabIndex: position ? -1 : 0, ariaSelected: String(page === this.page), title, page },
          title,
        );
      }),
    );
  }

  markMatches() {
    const words = wordsOf(this.search.value);
    for (const text of this.stage.drawing.querySelectorAll("text")) {
      text.classList.toggle(
        "match",
        words.some((word) => text.textContent.toLowerCase().includes(word)),
      );
    }
  }

  open(page, stage) {
    this.page = page;
    this.stage.put(page.cloneNode(true));
    this.stage.fit();
    this.stage.state = stage ?? { scale: this.stage.scale, left: 0, top: 0 };
    this.backButton.disabled = !this.visits.length;
    this.markMatches();
    for (const row of this.list.children) {
      row.ariaSelected = String(row.page === page);
      if (row.page === page) scrollWithin(this.list, row);
    }
  }

  go(page) {
    if (page !== this.page) this.visits.push(this.visit);
    this.open(page);
    history.replaceState(null, "", `#${page.dataset.key}`);
  }

  back() {
    const visit = this.visits.pop();
    if (!visit) return;
    this.open(this.pageOf(visit) ?? this.page, visit.stage);
    history.replaceState(null, "", `#${this.page.dataset.key}`);
    this.stage.enter();
  }

  follow(target) {
    const page = this.pages.find((each) => each.dataset.key === target);
    if (!page) return false;
    this.go(page);
    this.stage.enter();
    return true;
  }
}
