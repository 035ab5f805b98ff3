// What the panel tells of a row of a site: its alleles and their carriers, its relatives, its picture, and commands.

const MOST_RELATIVES = 20, MOST_CARRIERS_IN_SIGHT = 12;

const ALLELE_COLUMNS = [
  {name: "class", title: "Class"},
  {name: "length", title: "Length"},
  {name: "svlen", title: "SV length"},
  {name: "copies", title: "Copies"},
  ...(report.hasHaplotypes ? [{name: "n_carriers", title: "Carriers"}] : []),
];

function siteFacts(row) {
  const list = [placeOf(row), rows.shape.at(row)];
  if (rows.n_segments[row] >= 0) list.push(counted(rows.n_segments[row], "segment"));
  if (report.hasHaplotypes && !rows.is_copy[row]) list.push(`crossed by ${counted(rows.n_haplotypes[row], "haplotype")}`);
  return element("p", {}, list.join(" · "));
}

function geneLine(row) {
  const effects = rows.effect?.at(row).split(",");
  const genes = rows.genes?.at(row).split(",").filter(Boolean).map((gene, i) => `${gene} (${effects[i]})`);
  return genes?.length > 0 && element("p", {}, `Genes: ${genes.join(", ")}`);
}

const carriersLeftOut = () => element("p", {class: "warning"}, `${whoseCarriers} The last command below lists these.`);

/** A long list is folded, unless it has a haplotype that was searched for. */
function carrierList(names, wanted) {
  const list = separated(names.map(name => (wanted.has(name) ? element("mark", {}, name) : name)));
  if (names.length <= MOST_CARRIERS_IN_SIGHT) return list;
  const summary = element("summary", {}, `${names.slice(0, 2).join(", ")} and ${figure(names.length - 2)} more`);
  return element("details", {open: names.some(name => wanted.has(name))}, summary, list);
}

/** Where a row's allele is: here, or only in other copies of the repeat, or in the sites inside. */
function placeOfAllele(row, allele) {
  if (rows.is_copy[row]) return alleles.n_carriers[allele] > 0 || allele === ownAllele(row) ? "here" : "elsewhere";
  return rows.has_list[row] && Number.isNaN(alleles.number[allele]) ? "inside" : "here";
}

const ownAllele = row => rows.first_allele[row] + rows.allele[row];

function alleleTable(row, wanted, byPlace) {
  const own = ownAllele(row), align = name => ({class: name !== "class" && "number"});
  const cell = (name, allele) => (name === "class" && allele === own ? "reference" : shown(alleles[name].at(allele)));
  const columns = ALLELE_COLUMNS.filter(({name}) => allelesOf(row).some(allele => cell(name, allele)));
  const below = (attributes, content) => element("tr", {}, element("td"),
    element("td", {...attributes, colspan: columns.length}, content));

  function body(allele) {
    const number = rows.has_list[row] ? alleles.number[allele] : allele - rows.first_allele[row];
    const cells = columns.map(({name}) => element("td", align(name), cell(name, allele)));
    const sequence = alleles.sequence.at(allele), names = carriersOf(allele);
    return element("tbody", {},
      element("tr", {}, element("td", {}, figure(number)), cells),
      sequence !== "" && below({}, element("code", {}, sequence)),
      names.length > 0 && below({class: "carriers"}, carrierList(names, wanted)));
  }
  const group = (title, listed) => listed.length > 0 && [
    element("tbody", {class: "group"}, element("tr", {}, element("td", {colspan: columns.length + 1}, title))),
    listed.map(body),
  ];
  const headings = [element("th", {}, "Allele"), columns.map(({name, title}) => element("th", align(name), title))];
  return element("div", {class: "wide"}, element("table", {id: "alleles"},
    element("thead", {}, element("tr", {}, headings)),
    byPlace("here").sort((a, b) => (b === own) - (a === own)).map(body),
    group("Only in other copies of the repeat", byPlace("elsewhere")),
    group("In the sites inside: the largest of each class", byPlace("inside"))));
}

function allelePart(row, wanted, isRepeated) {
  if (!rows.n_listed[row]) return null;
  const byPlace = place => allelesOf(row).filter(allele => placeOfAllele(row, allele) === place), here = byPlace("here");
  const lacksCarriers = report.hasHaplotypes
    && here.some(allele => alleles.n_carriers[allele] > 0 && carriers.offsets[allele] === carriers.offsets[allele + 1]);
  const notes = [
    rows.is_copy[row] > 0 && (here.length > 1
      ? "Carriers are the haplotypes that have the allele in this copy, as in the VCF."
      : "No haplotype differs from the reference in this copy."),
    isRepeated && report.hasHaplotypes && !rows.is_copy[row] && "The carriers are those of all its crossings.",
    rows.strand.at(row) === "-" && "Sequences read as the ID does, which at this row is against the contig.",
  ].filter(Boolean);
  return [
    element("h3", {}, counted(here.length, "allele"), rows.is_copy[row] ? " in this copy" : ""),
    notes.length > 0 && element("p", {class: "note"}, notes.join(" ")),
    alleleTable(row, wanted, byPlace),
    lacksCarriers && carriersLeftOut(),
  ];
}

const holds = (outer, inner) => rows.chrom.at(outer) === rows.chrom.at(inner)
  && rows.start[outer] <= rows.start[inner] && rows.end[inner] <= rows.end[outer];

/** In a repeat, a link goes to the relative's row in the same copy. */
function relatives(row, crossings) {
  const id = rows.id.at(row), parent = rows.parent.at(row), items = [];
  function add(term, others, label, query) {
    const links = separated(others.slice(0, MOST_RELATIVES).map(other => linkToRow(other, label(other))));
    const all = others.length > MOST_RELATIVES && ["… ", link({...NO_SEARCH, q: query}, "list them all")];
    if (others.length) items.push(element("dt", {}, term), element("dd", {}, links, all));
  }

  if (parent) {
    const candidates = rows.id.rowsThatAre(parent), around = candidates.find(outer => holds(outer, row)) ?? candidates[0];
    const value = around === undefined ? `${parent}, which is not in this report` : linkToRow(around, parent);
    items.push(element("dt", {}, "Parent"), element("dd", {}, value));
  }
  const children = rows.parent.rowsThatAre(id).filter(child =>
    holds(row, child) || !crossings.some(other => holds(other, child)));
  add("Children", children, child => rows.id.at(child), `parent:${id}`);
  add("Also at", crossings.filter(other => other !== row), placeOf, id);
  return items.length > 0 && [element("h3", {}, "Related sites"), element("dl", {id: "relatives"}, items)];
}

/** On a narrow screen it fits the width, and can be enlarged. */
function picture(row) {
  if (!pictures.has(row)) return null;
  const alt = `The alleles of ${rows.id.at(row)}, along its segments`;
  const frame = element("div", {id: "picture", class: "wide"}, element("img", {src: pictures.get(row), alt}));
  const toggle = event => event.target.replaceChildren(frame.classList.toggle("enlarged") ? "Fit" : "Enlarge");
  return [element("h3", {}, "Picture ", button("Enlarge", toggle, {id: "enlarge"})), frame];
}

/** From labels to lines. One without a line is left out. */
const commandList = lines => [
  element("h3", {}, "Commands"),
  Object.entries(lines).map(([label, line]) => Boolean(line) && [element("p", {class: "note"}, label), command(line)]),
];

function siteCommands(row, isRepeated) {
  const site = `--site ${inShell(rows.id.at(row))}`, region = `--region ${inShell(regionOf(row))}`;
  const thisRow = rows.has_list[row] && isRepeated ? `${site} ${region}` : site;
  return commandList({
    "Draw it": rows.n_listed[row] > 0 && `${report.annotate} ${thisRow} -o site.svg`,
    "Cut it out as a graph": `${report.extract} ${site} -o site.gfa`,
    "List who carries what": report.hasHaplotypes && `${report.annotate} ${rows.is_copy[row] ? `${thisRow} -f vcf` : `${site} -f calls`}`,
  });
}

function siteParts(row, wanted) {
  const crossings = rows.id.rowsThatAre(rows.id.at(row));
  const isRepeated = crossings.length > 1 || rows.is_copy[row] > 0;
  return [
    siteFacts(row), geneLine(row), allelePart(row, wanted, isRepeated), relatives(row, crossings), picture(row),
    siteCommands(row, isRepeated),
  ];
}
