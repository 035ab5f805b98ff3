// Choosing a tract, a deletion or a gap with the pointer or the keys, and showing what the search has chosen.

const TRACT_HELP = "Click a tract or a gap to choose its range, or use the arrow keys and Enter.";

let tractAxis, tractTerms;  // As they were last shown.
let cursor;  // {lane, stretches, at}: the tract or gap that is marked, if any.

const regionOfStretch = ({chrom, start, end}) => asRegion(genomes.contigs[chrom].name, start, end);

function describeStretch(lane, stretch) {
  const {tract} = stretch, name = genomes.haplotypes[lane].name, region = regionOfStretch(stretch);
  if (tract === undefined) return `${name} has no tract ${genomes.isPartial ? "drawn " : ""}at ${region}.`;
  if (stretch.isDeleted) return `${name} lacks ${region}, which is ${counted(stretch.end - stretch.start, "base")}.`;
  const own = asRegion(tracts.contig.at(tract), tracts.contig_start[tract], tracts.contig_end[tract]), next = tracts.leads_to[tract];
  const onward = next >= 0 ? ` It goes on in ${regionOfStretch(stretchOf(next))}.` : "";
  return `${name}: ${own} follows ${region} on the ${tracts.is_reverse[tract] ? "other" : "same"} strand.${onward}`;
}

function mark(place) {
  cursor = place;
  byId("marked")?.remove();
  put("tract-caption", place ? describeStretch(place.lane, place.stretches[place.at]) : TRACT_HELP);
  if (!place) return;
  const {left, right} = tractAxis.extent(place.stretches[place.at]);
  const outline = shape("rect", {id: "marked", x: left, width: right - left, y: TICK_TOP, height: TICK_FOOT});
  byId("lanes").querySelector(`[data-lane="${place.lane}"]`).append(outline);
}

/** The stretch at `x`. Where several are drawn there, a tract comes before a gap, and then the shortest. */
function placeAt(lane, x) {
  const stretches = stretchesOf(lane, tractAxis);
  const ranked = stretches.map((stretch, at) => {
    const {left, right} = tractAxis.extent(stretch);
    return {at, distance: Math.max(left - x, x - right, 0), isGap: stretch.tract === undefined, width: right - left};
  }).sort((a, b) => a.distance - b.distance || a.isGap - b.isGap || a.width - b.width);
  return {lane, stretches, at: ranked[0].at};
}

function placeUnder(event) {
  const svg = event.target.closest("svg"), box = svg?.getBoundingClientRect();
  return svg && placeAt(Number(svg.dataset.lane), (event.clientX - box.left) / box.width * LANE_WIDTH);
}

/** Undefined if the key is no arrow. */
function placeAfter(key) {
  const [right, down] = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}[key] ?? [];
  if (right === undefined) return undefined;
  if (!cursor) return placeAt(0, 0);
  const {lane, stretches, at} = cursor, extent = tractAxis.extent(stretches[at]);
  if (right) return stretches[at + right] ? {...cursor, at: at + right} : cursor;
  return lanes[lane + down] ? placeAt(lane + down, (extent.left + extent.right) / 2) : cursor;
}

function chooseStretch(place) {
  if (place) go({q: queryAt(tractTerms, regionOfStretch(place.stretches[place.at])), site: "", from: ""});
}

function setUpTracts() {
  byId("genomes").hidden = !genomes;
  byId("tracts").hidden = !tracts;
  if (!genomes) return;
  const tooLarge = "This graph is too large for the report to draw its tracts. This draws them:";
  const partial = "Only tracts that overlap the report's regions are drawn, and breaks are not marked.";
  put("tract-notes", !tracts && [element("p", {class: "note"}, tooLarge), command(`${genomes.command} -o tracts.svg`)],
    genomes.isPartial && element("p", {class: "note"}, partial));

  const picture = byId("lanes");
  picture.addEventListener("pointermove", event => mark(placeUnder(event)));
  picture.addEventListener("click", event => chooseStretch(placeUnder(event)));
  for (const type of ["pointerleave", "blur"]) picture.addEventListener(type, () => mark());
  picture.addEventListener("keydown", event => {
    if (event.key === "Enter") chooseStretch(cursor);
    const place = !event.altKey && placeAfter(event.key);
    if (!place) return;
    event.preventDefault();
    mark(place);
    byId("marked").scrollIntoView({block: "nearest"});
  });
}

/** It draws the contigs that the search names, or else all, and marks the range of the search above them. */
function showTracts({terms}) {
  if (!tracts) return;
  const names = terms.find(term => term.contigs)?.contigs, all = range(0, genomes.contigs.length);
  const named = all.filter(chrom => names?.has(genomes.contigs[chrom].name)), chroms = named.length ? named : all;
  tractTerms = terms;
  if (chroms.join() !== [...tractAxis?.spans.keys() ?? []].join()) {
    tractAxis = new Axis(chroms);
    drawLanes(tractAxis);
    mark();
  }
  const chosen = chroms.length === 1 && terms.find(term => term.start !== undefined), [chrom] = chroms;
  const start = Math.max(chosen?.start, genomes.contigs[chrom].start), end = Math.min(chosen?.end, genomes.contigs[chrom].end);
  byId("chosen").hidden = !(start < end);
  if (start < end) byId("chosen").style.cssText = across(tractAxis.extent({chrom, start, end}));
}
