// The view is in the address, and nowhere else, so a link, a reload and Back all bring it back.
//
//   q          the search              sort   a column; with a minus before it, from the largest down
//   class      a class                 site   the row that is open
//   min, max   bounds on the size      from   a row of the page of the table that is shown

const VIEW_KEYS = ["q", "class", "min", "max", "sort", "site", "from"];

function currentView() {
  const hash = location.hash.slice(1).replace(/\+(?=,|&|$)/g, "%2B");  // The plus signs of 1+,4+ are no spaces.
  const given = new URLSearchParams(hash);
  return Object.fromEntries(VIEW_KEYS.map(key => [key, given.get(key) ?? ""]));
}

/** The address of the current view, with some changes. It always has `q`, since a bare # scrolls to the top. */
function addressOf(changes) {
  const encode = value => encodeURIComponent(value).replaceAll("%3A", ":").replaceAll("%2C", ",");
  const parts = Object.entries({...currentView(), ...changes}).filter(([key, value]) => value || key === "q");
  return "#" + parts.map(([key, value]) => `${key}=${encode(value)}`).join("&");
}

const go = changes => location.assign(addressOf(changes));

/** The same, without a step for Back to undo. */
const amend = changes => location.replace(addressOf(changes));

const NO_SEARCH = {q: "", class: "", min: "", max: "", site: "", from: ""};

const link = (changes, ...children) => element("a", {href: addressOf(changes)}, children);

// A row is named by its site and its start, so that a link outlives a change of order, of filter or of report.

const whereIs = row => `${rows.chrom.at(row)}:${rows.start[row]}`;

const keyOf = row => (Number.isNaN(rows.start[row]) ? rows.id.at(row) : `${rows.id.at(row)} ${whereIs(row)}`);

/** An ID alone gives its first row. Undefined if the report lacks it. */
function rowOf(key) {
  const [id] = key.split(" "), candidates = rowsOfId(id);
  return candidates.find(row => whereIs(row) === key.slice(id.length + 1)) ?? candidates[0];
}

/** The two ways to write a site with arrows: `>1>4`, `<4<1` and `1+,4+` are one site. Empty if it is no site's ID. */
function spellingsOf(id) {
  const asArrows = id.replace(/^([^,<>]+)([+-]),([^,<>]+)([+-])$/, (_, first, a, last, b) =>
    `${a === "+" ? ">" : "<"}${first}${b === "+" ? ">" : "<"}${last}`);
  const steps = asArrows.match(/^([<>][^<>]+)([<>][^<>]+)$/);
  const turned = step => (step[0] === ">" ? "<" : ">") + step.slice(1);
  return steps ? [asArrows, turned(steps[2]) + turned(steps[1])] : [];
}

function rowsOfId(id) {
  for (const spelling of report.isDecomposed ? [id].filter(Boolean) : spellingsOf(id)) {
    const found = rows.id.rowsThatAre(spelling);
    if (found.length) return found;
  }
  return [];
}
