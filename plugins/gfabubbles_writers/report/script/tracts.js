// The picture of each haplotype's tracts along the reference. picture/genomes.py says what their columns mean.

const genomes = report.genomes;
const [tracts, tractBars] = genomes?.tracts ? await Promise.all([genomes.tracts, genomes.bars].map(unpackTable)) : [];

const LANE_WIDTH = 1000, LEAST_TRACT_WIDTH = 1.5, MOST_ROOMY = 24;  // Up to that many haplotypes have arcs.
const TICK_TOP = 0, TICK_FOOT = 14, THICK = 10, THIN = 3, ARC_ROOM = 16;

/** By haplotype, the numbers of its tracts. */
const lanes = (genomes?.haplotypes ?? []).map(() => []);
tracts?.lane.forEach((lane, tract) => lanes[lane].push(tract));

/** By tract, its bars: the whole of it, less its long deletions. */
const barsOfTract = Array.from(tracts?.lane ?? [], () => []);
tractBars?.tract.forEach((tract, bar) =>
  barsOfTract[tract].push({tract, chrom: tracts.chrom[tract], start: tractBars.start[bar], end: tractBars.end[bar]}));

const deletionsOf = tract => barsOfTract[tract].slice(1).map((bar, before) =>
  ({...bar, start: barsOfTract[tract][before].end, end: bar.start, isDeleted: true}));

/** Some contigs of the reference, side by side and to one scale. */
class Axis {
  constructor(chroms) {
    const lengths = chroms.map(chrom => genomes.contigs[chrom].end - genomes.contigs[chrom].start);
    const gap = Math.min(8, LANE_WIDTH / 4 / chroms.length);
    this.scale = (LANE_WIDTH - gap * (chroms.length - 1)) / lengths.reduce((sum, length) => sum + length);
    this.spans = new Map();
    for (let i = 0, left = 0; i < chroms.length; left += lengths[i++] * this.scale + gap) {
      this.spans.set(chroms[i], {left, right: left + lengths[i] * this.scale});
    }
  }

  x(chrom, position) {
    return this.spans.get(chrom).left + (position - genomes.contigs[chrom].start) * this.scale;
  }

  /** Where a stretch is drawn. A short one is widened, so that it can be seen and chosen. */
  extent({chrom, start, end}) {
    const left = this.x(chrom, start);
    return {left, right: Math.max(this.x(chrom, end), left + LEAST_TRACT_WIDTH)};
  }
}

const stretchOf = tract => ({tract, chrom: tracts.chrom[tract], start: tracts.start[tract], end: tracts.end[tract]});

/** A haplotype's tracts on the axis, their deletions, and the gaps that they leave, from left to right. */
function stretchesOf(lane, axis) {
  const own = lanes[lane].map(stretchOf).filter(({chrom}) => axis.spans.has(chrom)), found = [];
  let next = 0;
  for (const chrom of axis.spans.keys()) {
    let reach = genomes.contigs[chrom].start;
    const gapUpTo = end => end > reach && found.push({chrom, start: reach, end});
    for (; own[next]?.chrom === chrom; next++) {
      gapUpTo(own[next].start);
      found.push(own[next], ...deletionsOf(own[next].tract));
      reach = Math.max(reach, own[next].end);
    }
    gapUpTo(genomes.contigs[chrom].end);
  }
  return found;
}

/** The two ends of each rearrangement of a haplotype. One that is off the axis is undefined. */
function joinsOf(lane, axis) {
  function x(tract, isExit) {
    const side = isExit === Boolean(tracts.is_reverse[tract]) ? tracts.start : tracts.end;
    return axis.spans.has(tracts.chrom[tract]) ? axis.x(tracts.chrom[tract], side[tract]) : undefined;
  }
  return lanes[lane].filter(tract => tracts.leads_to[tract] >= 0).map(tract => [x(tract, true), x(tracts.leads_to[tract], false)]);
}

function laneDrawing(lane, axis) {
  const drawn = lanes[lane].filter(tract => axis.spans.has(tracts.chrom[tract])), joins = joinsOf(lane, axis);
  const room = lanes.length <= MOST_ROOMY ? ARC_ROOM : 0;
  const path = (name, parts) => parts.length > 0 && shape("path", {class: name, d: parts.join("")});
  function box(stretch, height) {
    const {left, right} = axis.extent(stretch);
    return `M${left},${(TICK_FOOT - height) / 2}H${right}v${height}H${left}z`;
  }
  const strand = isReverse => drawn.filter(tract => tracts.is_reverse[tract] === isReverse)
    .flatMap(tract => [box(stretchOf(tract), THIN), ...barsOfTract[tract].map(bar => box(bar, THICK))]);
  function arc([from, to]) {
    const height = 3 + (ARC_ROOM - 4) * Math.sqrt(Math.abs(to - from) / LANE_WIDTH), bend = TICK_TOP - height * 4 / 3;
    return `M${from},${TICK_TOP}C${from},${bend} ${to},${bend} ${to},${TICK_TOP}`;
  }
  const viewBox = `0 ${-room} ${LANE_WIDTH} ${room + TICK_FOOT}`;
  return shape("svg", {viewBox, height: room + TICK_FOOT, preserveAspectRatio: "none", "data-lane": lane},
    path("reference", [`M0,${TICK_FOOT / 2}H${LANE_WIDTH}`]),
    path("forward", strand(0)),
    path("reverse", strand(1)),
    path("ticks", joins.flat().filter(x => x !== undefined).map(x => `M${x},${TICK_TOP}V${TICK_FOOT}`)),
    room > 0 && path("arcs", joins.filter(ends => !ends.includes(undefined)).map(arc)));
}

const across = ({left, right}) => `left: ${100 * left / LANE_WIDTH}%; width: ${100 * (right - left) / LANE_WIDTH}%`;

function drawLanes(axis) {
  const line = (name, middle, aligned, breaks) => element("div", {class: "lane"},
    element("span", {title: name}, name), middle, element("span", {}, aligned), element("span", {}, breaks));
  const labels = [...axis.spans].map(([chrom, span]) => {
    const {name, start, end} = genomes.contigs[chrom], region = asRegion(shortName(name), start, end);
    return element("b", {style: across(span), title: region}, axis.spans.size > 2 ? shortName(name) : region);
  });
  put("lanes", line("", element("div", {id: "axis"}, labels, element("div", {id: "chosen"})), "Aligned", "Breaks"),
    genomes.haplotypes.map((it, lane) => line(it.name, laneDrawing(lane, axis), it.aligned, it.breaks)));
}
