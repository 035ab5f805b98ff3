// The table: its order, the page of it that is shown, and saving it.

const PAGE_SIZE = 50;

// A column that holds only `blank`, or nothing, is left out. So is a minor one, on a narrow screen.
const COLUMNS = [
  {name: "id", title: report.isDecomposed ? "Variant" : "Site"},
  {name: "chrom", title: "Contig", isMinor: contigs.length === 1},
  {name: "start", title: "Start"},
  {name: "end", title: "End", isMinor: true},
  {name: "class", title: report.isDecomposed ? "Class" : "Classes"},
  {name: "svlen", title: "SV length"},
  {name: "ac", title: "Carriers", blank: 0},
  {name: "af", title: "Frequency"},
  {name: "genes", title: "Genes"},
  {name: "effect", title: "Effect"},
  {name: "n_alleles", title: "Alleles", blank: 0},
  {name: "max_length", title: "Longest allele"},
  {name: "shape", title: "Shape"},
  {name: "n_segments", title: "Segments"},
  {name: "level", title: "Level", blank: 0},
  {name: "sites", title: "From the site"},
].filter(({name, blank}) => hasValues(rows[name], blank));

const isNumeric = name => ArrayBuffer.isView(rows[name]);
const styleOf = ({name, isMinor}) => `${isNumeric(name) ? "number" : "text"}${isMinor ? " minor" : ""}`;
const isSortable = name => !(rows[name] instanceof Lines) && COLUMNS.some(column => column.name === name);

/** A number for each row. An SV length sorts by its size, whether it is a gain or a loss. */
function sortKeys(name) {
  const column = rows[name];
  if (isNumeric(name)) return column.map(Math.abs);
  const ranks = new Map(column.names.filter(Boolean).sort(naturally).map((text, rank) => [text, rank]));
  const rankOfCode = column.names.map(text => ranks.get(text) ?? NaN);
  return Float64Array.from(column.codes).map(code => rankOfCode[code]);
}

const orders = new Map();

/** All rows, with empty cells last, and equals in the order of the BED. */
function orderOf(sort) {
  if (!orders.has(sort)) {
    const name = sort.replace(/^-/, ""), order = new Uint32Array(nRows).map((_, row) => row);
    if (isSortable(name)) {
      const sign = sort === name ? 1 : -1, keys = sortKeys(name).map(key => (key >= 0 ? sign * key : Infinity));
      order.sort((a, b) => keys[a] - keys[b] || a - b);
    }
    orders.set(sort, order);
  }
  return orders.get(sort);
}

/** Numbers start from the largest, but positions and text from the first. */
function sortBy(name) {
  const [first, second] = isNumeric(name) && !["start", "end"].includes(name) ? [`-${name}`, name] : [name, `-${name}`];
  go({sort: currentView().sort === first ? second : first, site: "", from: ""});
}

function setUpTable() {
  const heading = column => element("th", {"data-column": column.name, class: styleOf(column)},
    isSortable(column.name) ? button(column.title, () => sortBy(column.name)) : column.title);
  byId("rows").tHead.append(element("tr", {}, COLUMNS.map(heading)));

  const body = byId("rows").tBodies[0];
  body.addEventListener("click", event => {
    const isSelectingText = !getSelection().isCollapsed;
    if (!event.target.closest("a") && !isSelectingText) event.target.closest("tr").querySelector("a").click();
  });
  body.addEventListener("keydown", event => {
    const line = event.target.closest("tr");
    const beside = {ArrowDown: line.nextElementSibling, ArrowUp: line.previousElementSibling}[event.key];
    if (!beside) return;
    event.preventDefault();
    beside.querySelector("a").focus();
  });
}

function tableRow(row, isOpen) {
  const mark = pictures.has(row) && element("span", {class: "drawn", role: "img", "aria-label": "has a picture"});
  const site = element("td", {class: "id"}, link({site: keyOf(row), from: ""}, rows.id.at(row)), mark);
  const cells = COLUMNS.slice(1).map(column => element("td", {class: styleOf(column)}, shown(rows[column.name].at(row))));
  return element("tr", {"data-row": row, "aria-current": isOpen && "true"}, site, cells);
}

let pageKey = "";  // Of a row of the page that is shown.

/** A link that opens a row from outside the table, and leaves the table where it is. */
const linkToRow = (row, label) => link({site: keyOf(row), from: pageKey}, label);

/** Shows the page of `found` that holds the row `from`, or else the open row. */
function showTable(view, found, openRow) {
  const anchor = view.from ? rowOf(view.from) : openRow;
  const first = Math.floor(Math.max(found.indexOf(anchor), 0) / PAGE_SIZE) * PAGE_SIZE;
  const page = Array.from(found.subarray(first, first + PAGE_SIZE)), body = byId("rows").tBodies[0];
  const isSamePage = page.join() === Array.from(body.rows, line => line.dataset.row).join();
  body.replaceChildren(...page.map(row => tableRow(row, row === openRow)));
  pageKey = page.length ? keyOf(page.includes(anchor) ? anchor : page[0]) : "";
  byId("scroll").hidden = !found.length;
  if (!isSamePage) {
    const line = body.rows[page.indexOf(anchor)];
    byId("scroll").scrollTop = line ? line.offsetTop - body.offsetTop : 0;
  }

  for (const heading of byId("rows").tHead.rows[0].cells) {
    const name = heading.dataset.column;
    heading.ariaSort = view.sort === name ? "ascending" : view.sort === `-${name}` ? "descending" : null;
  }
  byId("pager").hidden = found.length <= PAGE_SIZE;
  put("shown", `${figure(first + 1)}–${figure(first + page.length)}`);
  for (const [id, row] of [["previous", found[first - PAGE_SIZE]], ["next", found[first + PAGE_SIZE]]]) {
    byId(id).ariaDisabled = row === undefined;  // A button that is really disabled would lose the focus.
    byId(id).onclick = () => row === undefined || go({from: keyOf(row)});
  }
  byId("save").disabled = !found.length;
  byId("save").onclick = () => save(found);
}

/** As in the BED, a name that starts like a formula has that character escaped. Quotes are escaped already. */
function asCell(value) {
  if (value === "" || Number.isNaN(value)) return ".";
  if (typeof value === "number") return value;
  return value.replace(/^[=@]|^[+-](?=.)/, first => `%${first.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** Every row that was found, in the order shown, with the columns of the BED. */
function save(found) {
  const columns = report.bedColumns.map(name => rows[name].asWritten ?? rows[name]);
  const lines = Array.from(found, row => columns.map(column => asCell(column.at(row))).join("\t"));
  const text = [report.bedColumns.join("\t"), lines.join("\n"), ""].join("\n");
  const href = URL.createObjectURL(new Blob([text], {type: "text/tab-separated-values"}));
  element("a", {href, download: `${report.name}.${NOUN}s.tsv`}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
