// The controls change the address, and each change of the address is shown.

const CONTROLS = {q: byId("search"), class: byId("class"), min: byId("min"), max: byId("max")};

/** Searches that find something in this very report. */
function examples() {
  const row = Math.floor((contigs[0]?.firstRow + contigs[0]?.endRow) / 2) || 0, start = rows.start[row];
  const round = Math.floor(start / 1000) * 1000;
  return Object.entries({
    range: contigs.length > 0 && asRegion(shortName(rows.chrom.at(row)), round, round + 1000),
    [`${NOUN} ID`]: rows.id.at(row),
    sample: report.hasHaplotypes && report.samples[0],
    gene: rows.genes?.items()[0],
  }).filter(([, example]) => example);
}

function setUpControls() {
  const classes = classesHere.toSorted();
  CONTROLS.class.append(...classes.map(name => element("option", {}, name)));
  CONTROLS.class.parentElement.hidden = !classes.length;
  put("size-name", SIZE.name);
  byId("size").hidden = !hasValues(SIZE.column);
  const kinds = [...(contigs.length ? ["contig", "position"] : []), ...examples().map(([kind]) => kind)];
  CONTROLS.q.placeholder = `Search by ${kinds.join(", ")}`;

  // A run of keys in one field is one step for Back.
  let typedAddress;
  for (const [key, control] of Object.entries(CONTROLS)) {
    control.addEventListener("input", () => {
      (location.hash === typedAddress ? amend : go)({[key]: control.value, site: "", from: ""});
      typedAddress = location.hash;
    });
    control.addEventListener("change", () => { typedAddress = undefined; });
  }
  for (const kind of document.querySelectorAll("#kinds a")) kind.addEventListener("click", () => byId("find").scrollIntoView());
}

function showFixedNotes() {
  const tries = examples().map(([, example]) => link({...NO_SEARCH, sort: "", q: asWord(example)}, example));
  put("examples", "Try ", separated(tries, " or "), ". Several words narrow each other.");
  if (nRows < report.nRowsInAll) {
    put("limit", `This table has only the ${figure(nRows)} largest of ${counted(report.nRowsInAll, ROW_NOUN)}, so a search `,
      `can miss changes in length of ${counted(report.leastSize, "base")} or less. A report made with --region has more.`,
    ).hidden = false;
  }
}

function showLegend() {
  const drawn = [...pictures.keys()].map(row => linkToRow(row, rows.id.at(row)));
  put("legend", contigs.length > 0 && "Start and end count as in BED; a range in the search counts from 1. ",
    `Choose a row to see its ${NOUN}. `, drawn.length > 0 && ["These have a picture: ", separated(drawn), "."]);
}

const nSiteNumbers = rows.site?.reduce((most, site) => Math.max(most, site + 1), 0);

function countSites(found) {
  const isCounted = new Uint8Array(nSiteNumbers);
  let count = 0;
  for (let i = 0; i < found.length; i++) {
    count += 1 - isCounted[rows.site[found[i]]];
    isCounted[rows.site[found[i]]] = 1;
  }
  return count;
}

const hasRepeats = !report.isDecomposed && countSites(orderOf("")) < nRows;

/** What was found, how the search was understood, and why it may have missed something. */
function showOutcome(result) {
  const {terms, found} = result, says = terms.map(term => term.says).filter(Boolean).join("; ");
  const count = `${terms.length ? `${figure(found.length)} of ` : ""}${counted(nRows, ROW_NOUN)}`;
  const inSites = hasRepeats && found.length > 0 && `, in ${counted(countSites(found), "site")}`;
  put("count", element("b", {}, count), inSites, says && `: ${says}`);
  put("notes", hints(result));
}

let last = {view: {}};  // What is on the page.

function show() {
  const view = currentView(), hasChanged = key => view[key] !== last.view[key];
  for (const [key, control] of Object.entries(CONTROLS)) if (control.value !== view[key]) control.value = view[key];
  let result = last.result;
  if ([...Object.keys(CONTROLS), "sort"].some(hasChanged)) {
    result = search(view, orderOf(view.sort));
    showOutcome(result);
    showPlot(result);
    showTracts(result);
  }
  const openRow = rowOf(view.site);
  showTable(view, result.found, openRow);
  showLegend();
  showPanel(view.site, openRow, result.terms);
  last = {view, result};
}

setUpControls();
setUpTable();
setUpPanel();
setUpTracts();
showFixedNotes();
addEventListener("hashchange", show);
show();
byId("find").hidden = nRows === 0;
byId("find").removeAttribute("aria-busy");
if (location.hash) byId("find").scrollIntoView();
