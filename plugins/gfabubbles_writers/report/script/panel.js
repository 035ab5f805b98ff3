// The panel on one row: opening it, closing it, and keeping the focus in it.

const panel = byId("detail");

const closePanel = () => go({site: "", from: pageKey});

/** `row` is undefined if the address names one that the report lacks. */
function fillPanel(key, row, terms) {
  const title = `${report.isDecomposed ? "Variant" : "Site"} ${row === undefined ? key : rows.id.at(row)}`;
  const wanted = new Set(terms.flatMap(term => [...term.haplotypes ?? []]));
  const parts = row === undefined
    ? element("p", {class: "warning"}, `This report does not have that ${NOUN}.`)
    : (report.isDecomposed ? variantParts : siteParts)(row, wanted);
  put("detail", element("header", {}, element("h2", {}, title), button("Close", closePanel)), parts);
}

/** Tab goes round in the panel. */
function keepFocus(event) {
  const stops = [...panel.querySelectorAll("a, button, summary")].filter(stop => stop.checkVisibility());
  const [first, last] = event.shiftKey ? [stops.at(-1), stops[0]] : [stops[0], stops.at(-1)];
  const focused = document.activeElement;
  if (focused === last || focused === panel || !panel.contains(focused)) {
    event.preventDefault();
    first.focus();
  }
}

function setUpPanel() {
  addEventListener("keydown", event => {
    if (panel.hidden) return;
    if (event.key === "Tab") keepFocus(event);
    if (event.key === "Escape") {
      event.preventDefault();  // In the search field, it would clear the search.
      closePanel();
    }
  });
}

let shownKey = "", shownRow;

function showPanel(key, row, terms) {
  const hadFocus = panel.contains(document.activeElement);
  panel.hidden = !key;
  if (key) fillPanel(key, row, terms);
  if (key && (hadFocus || key !== shownKey)) {
    panel.focus();
    panel.scrollTop = 0;
  } else if (hadFocus) {
    const links = [shownRow, rowOf(pageKey)].map(it => document.querySelector(`#rows [data-row="${it}"] a`));
    (links.find(Boolean) ?? byId("search")).focus();
  }
  [shownKey, shownRow] = [key, row];
}
