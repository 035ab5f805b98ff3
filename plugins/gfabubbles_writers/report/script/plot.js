// The plot along the reference: a track for each contig, on which a range can be chosen.

const MOST_TRACKS = 25, MOST_WINDOWS = 160;
const BAR_HEIGHT = 80, BAND_TOP = 86, TRACK_HEIGHT = 100;  // A track is this high, and one unit wide for each window.

function roundSize(least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
  return [1, 2, 5, 10].map(times => times * power).find(size => size >= least);
}

/** Windows of a round size from `start` to `end`: the rows that start in each, those found, and the SVs found. */
function countWindows(contig, start, end, isFound) {
  const size = roundSize((end - start) / MOST_WINDOWS), origin = Math.floor(start / size) * size;
  const length = Math.ceil((end - origin) / size);
  const all = new Uint32Array(length), found = new Uint32Array(length), hasSv = new Uint8Array(length);
  const svSizes = rows.size ?? rows.svlen;
  for (let row = contig.firstRow; row < contig.endRow; row++) {
    const first = Math.floor((rows.start[row] - origin) / size);
    if (first > length) break;  // Variants are in the order of POS, so one may start a base before the last.
    if (first === length) continue;
    if (first >= 0) {
      all[first]++;
      found[first] += isFound[row];
    }
    if (isFound[row] && Math.abs(svSizes[row]) >= report.svLength) {
      const last = Math.max(first, Math.floor((rows.end[row] - 1 - origin) / size));
      if (last >= 0) hasSv.fill(1, Math.max(first, 0), last + 1);
    }
  }
  return {size, origin, length, all, found, hasSv};
}

/** The outline of bars that stand on `floor`. One row among a million must still be seen. */
function bars(counts, floor, unit) {
  const bar = (count, x) => (count ? `M${x},${floor}v${-Math.max(count * unit, 5)}h1V${floor}z` : "");
  return Array.from(counts, bar).join("");
}

/** Calls `preview(a, b)` as windows are marked by the pointer or the keys, and `choose(a, b)` when that is done. */
function listenForRange(svg, nWindows, preview, choose) {
  let anchor = 0, cursor = 0, isDragging = false;
  const clamp = at => Math.max(0, Math.min(nWindows - 1, at));
  const marked = () => [Math.min(anchor, cursor), Math.max(anchor, cursor) + 1];
  function moveTo(at, isExtending) {
    cursor = clamp(at);
    if (!isExtending) anchor = cursor;
    preview(...marked());
  }
  function under(event) {
    const {left, width} = svg.getBoundingClientRect();
    return Math.floor((event.clientX - left) / width * nWindows);
  }

  svg.addEventListener("pointerdown", event => {
    if (event.button !== 0) return;
    svg.setPointerCapture(event.pointerId);
    isDragging = true;
    moveTo(under(event), false);
  });
  svg.addEventListener("pointermove", event => moveTo(under(event), isDragging));
  svg.addEventListener("pointerup", () => isDragging && choose(...marked()));
  svg.addEventListener("lostpointercapture", () => { isDragging = false; });
  svg.addEventListener("keydown", event => {
    const step = {ArrowLeft: -1, ArrowRight: 1, PageUp: -10, PageDown: 10, Home: -nWindows, End: nWindows}[event.key];
    if (event.altKey || (step === undefined && event.key !== "Enter")) return;
    event.preventDefault();
    if (step === undefined) choose(...marked());
    else moveTo(cursor + step, event.shiftKey);
  });
  svg.addEventListener("focus", () => preview(...marked()));
  for (const type of ["pointerleave", "blur"]) svg.addEventListener(type, () => preview());
}

/** `span` is the part of the contig to draw, and `chosen` perhaps a part to outline. */
function track(title, contig, span, chosen, {terms, isFound}) {
  const {size, origin, length, all, found, hasSv} = countWindows(contig, span.start, span.end, isFound);
  const highest = Math.max(...all), unit = BAR_HEIGHT / highest, position = at => origin + at * size;
  const outline = (from, to) => ({x: from, width: Math.max(to - from, 0), height: TRACK_HEIGHT});
  const inWindows = base => Math.max(0, Math.min(length, (base - origin) / size));

  const cursor = shape("rect"), caption = element("span");
  const svg = shape("svg", {
    viewBox: `0 0 ${length} ${TRACK_HEIGHT}`, preserveAspectRatio: "none", tabindex: 0, role: "slider",
    "aria-label": `Choose a range of ${title}`, "aria-describedby": "plot-help", "aria-valuemax": length,
  },
  shape("path", {class: "all", d: bars(all, BAR_HEIGHT + 3, unit)}),
  shape("path", {class: "found", d: bars(found, BAR_HEIGHT + 3, unit)}),
  shape("path", {class: "svs", d: bars(hasSv, TRACK_HEIGHT, TRACK_HEIGHT - BAND_TOP)}),
  chosen && shape("rect", outline(inWindows(chosen.start), inWindows(chosen.end))), cursor);

  function preview(from = 0, to = 0) {
    const count = found.subarray(from, to).reduce((sum, n) => sum + n, 0);
    caption.textContent = from === to
      ? `up to ${counted(highest, ROW_NOUN)} per ${counted(size, "base")}`
      : `${figure(position(from) + 1)}-${figure(position(to))}: ${counted(count, ROW_NOUN)}`;
    fill(cursor, outline(from, to), []);
    Object.assign(svg, {ariaValueNow: from, ariaValueText: caption.textContent});
  }
  const choose = (from, to) =>
    go({q: queryAt(terms, asRegion(contig.name, position(from), position(to))), site: "", from: ""});
  listenForRange(svg, length, preview, choose);
  preview();

  const ticks = [0, length / 2, length].map(at => element("span", {}, figure(Math.round(position(at)))));
  const heading = element("p", {}, element("b", {}, title), caption);
  return element("div", {class: "track"}, heading, svg, element("p", {}, ticks));
}

/** The contigs that the search names, or else those on which it finds rows. */
function contigsToDraw({terms, isFound}) {
  const names = terms.find(term => term.contigs)?.contigs;
  const counts = contigs.filter(contig => !names || names.has(contig.name)).map(contig => {
    let count = 0;
    for (let row = contig.firstRow; row < contig.endRow; row++) count += isFound[row];
    return {contig, count};
  });
  const fitting = names || counts.every(({count}) => !count) ? counts : counts.filter(({count}) => count);
  const drawn = new Set([...fitting].sort((a, b) => b.count - a.count).slice(0, MOST_TRACKS));
  return {drawn: fitting.filter(entry => drawn.has(entry)).map(({contig}) => contig), nFitting: fitting.length};
}

/** A range on one contig also gets a track of its own, on which a smaller one can be chosen. */
function showPlot(result) {
  if (!contigs.length) return;
  const {drawn, nFitting} = contigsToDraw(result), chosen = result.terms.find(term => term.start !== undefined);
  const tracks = drawn.map(contig => track(contig.name, contig, contig, chosen, result));
  if (drawn.length === 1 && chosen?.isRange) {
    const [contig] = drawn, span = {start: Math.max(chosen.start, 0), end: Math.min(chosen.end, contig.end)};
    if (span.start < span.end) tracks.push(track("The chosen range", contig, span, null, result));
  }

  const hadFocus = byId("plot").contains(document.activeElement);
  put("plot", element("div", {id: "tracks"}, tracks), element("p", {id: "plot-help", class: "note"},
    nFitting > drawn.length && `These are the ${drawn.length} of ${figure(nFitting)} contigs with most rows. `,
    `Blue counts the ${ROW_NOUN}s found, and grey the rest; orange spans the SVs found. `,
    "Click or drag to choose a range, or use the arrow keys, Shift and Enter."));
  if (hadFocus) tracks.at(-1).querySelector("svg").focus({preventScroll: true});
}
