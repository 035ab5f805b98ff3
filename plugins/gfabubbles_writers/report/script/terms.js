// The terms of a search. A term is {keeps(row), says}, and a row must pass them all. It may also have:
//
//   contigs, start, end   if it names a place
//   haplotypes            if it names samples
//   facet, fits(allele)   if it describes an allele: its class, kind, size or carrier
//   genes or effects      if it names those
//   problem               if it can find nothing, the reason

const nothing = (problem, mayBeLeftOut = false) => ({keeps: () => false, problem, mayBeLeftOut});

function some(names) {
  const [first, second] = names;
  return names.size > 2 ? `${first} or ${names.size - 1} others` : second ? `${first} or ${second}` : first;
}

function among(found, says) {
  const isFound = new Uint8Array(nRows);
  for (const row of found) isFound[row] = 1;
  return {keeps: row => isFound[row] === 1, says};
}

const isListed = (column, wanted) => column.where(list => list.split(",").some(item => wanted.has(item)));

const onContigs = names => ({keeps: rows.chrom.where(name => names.has(name)), says: `on ${some(names)}`, contigs: names});
const inGenes = genes => ({keeps: isListed(rows.genes, genes), says: `in the gene ${some(genes)}`, genes});
const withEffects = effects => ({keeps: isListed(rows.effect, effects), says: `with the effect ${some(effects)}`, effects});
const ofShapes = names => ({keeps: isListed(rows.shape, names), says: `of the shape ${some(names)}`});

/** A test of rows: whether an allele other than the reference's `fits`. */
function hasAllele(fits) {
  const {first_allele: firstAllele, n_listed: nListed, allele: own} = rows;
  return row => {
    for (let i = 0, first = firstAllele[row] | 0; i < nListed[row]; i++) if (i !== own[row] && fits(first + i)) return true;
    return false;
  };
}

const aboutAlleles = (facet, fits, says) => ({keeps: hasAllele(fits), facet, fits, says});

const WITH_AN_ALLELE = report.isDecomposed ? "" : "with an allele ";

/** The row lists the classes of its alleles, and is quicker to ask. */
const ofClasses = names => ({
  ...aboutAlleles("class", alleles.class.where(name => names.has(name)), `${WITH_AN_ALLELE}of the class ${some(names)}`),
  keeps: isListed(rows.class, names),
});

/** An allele is of the first kind that applies. */
function ofKinds(names) {
  const least = report.kinds.map(kind => kind.leastSize), isWanted = report.kinds.map(kind => names.has(kind.name));
  const possible = alleles.class.names.map(name => range(0, least.length).filter(k =>
    !report.kinds[k].classes.length || report.kinds[k].classes.includes(name)));
  const {svlen, class: {codes, names: classes}} = alleles;
  function fits(allele) {
    const size = Number.isNaN(svlen[allele]) ? -1 : Math.abs(svlen[allele]), kinds = possible[codes[allele]];
    if (size < 0 && classes[codes[allele]] === "") return false;
    for (let i = 0; i < kinds.length; i++) if (size >= least[kinds[i]]) return isWanted[kinds[i]];
    return false;
  }
  return aboutAlleles("kind", fits, `${WITH_AN_ALLELE}of the kind ${some(names)}`);
}

function carriedBy(names) {
  const isWanted = Uint8Array.from(report.haplotypes, name => names.has(name)), {offsets, haplotypes} = carriers;
  function fits(allele) {
    for (let i = offsets[allele] | 0; i < offsets[allele + 1]; i++) if (isWanted[haplotypes[i]]) return true;
    return false;
  }
  const whole = new Set([...names].map(name => (names.has(sampleOf(name)) ? sampleOf(name) : name)));
  return {...aboutAlleles("carrier", fits, `where ${some(whole)} differs from the reference`), haplotypes: names};
}

/** Without a reference there is no SV length. */
const SIZE = hasValues(rows.svlen) || report.isDecomposed
  ? {name: "SV length", column: rows.svlen}
  : {name: "Longest allele", column: rows.max_length};

/** The sign counts only if a bound is negative. Such a bound alone asks for a deletion of that much or more. */
function sized(min, max) {
  const given = [min, max].filter(bound => bound !== "").map(Number), isSigned = given.some(bound => bound < 0);
  const [least, most] = isSigned
    ? [given.length === 1 ? -Infinity : Math.min(...given), Math.max(...given)]
    : [Number(min), max === "" ? Infinity : Number(max)];
  if (most < least) return nothing(`No length is from ${figure(least)} to ${figure(most)}; put the smaller first.`);

  const between = (from, to) => (to === Infinity ? `${figure(from)} or more` : `${figure(from)} to ${figure(to)}`);
  if (SIZE.column !== rows.svlen) {
    return {keeps: row => SIZE.column[row] >= least && SIZE.column[row] <= most, says: `longest allele ${between(least, most)}`};
  }
  const sizes = alleles.svlen;
  const fits = isSigned
    ? allele => sizes[allele] >= least && sizes[allele] <= most
    : allele => Math.abs(sizes[allele]) >= least && Math.abs(sizes[allele]) <= most;
  return aboutAlleles("size", fits, most < 0 ? `a loss of ${between(-most, -least)} bases` : `SV length ${between(least, most)}`);
}

/**
 * `chr6:100-200` finds what --region does. `chr6:100` finds a row that holds base 100 or starts just after it, so the
 * start in BED and the POS of an indel in VCF both find their row. The contig may be left out.
 */
function placed(word) {
  const [, contig, ...numbers] = word.match(/^(?:(.+):)?(\d[\d,]*)(?:(-)(\d[\d,]*)?)?$/) ?? [];
  if (!numbers.length) return undefined;
  const toNumber = text => Number(text.replaceAll(",", ""));
  const first = toNumber(numbers[0]), isRange = Boolean(numbers[1]);
  const start = first - 1, end = !isRange ? first : numbers[2] ? toNumber(numbers[2]) : Infinity;
  const names = contig ? contigsCalled(contig) : new Set(contigs.map(({name}) => name));
  if (!names.size) return noContig(contig);
  if (end < first) return nothing(`The range ${word} ends before it starts.`);

  const isOnContig = rows.chrom.where(name => names.has(name)), {start: starts, end: ends} = rows;
  const overlaps = row => (starts[row] === ends[row]  // An empty interval overlaps the bases on both sides.
    ? starts[row] <= end && ends[row] >= start
    : starts[row] < end && ends[row] > start);
  const touches = row => starts[row] <= first && first <= ends[row];
  const test = isRange ? overlaps : touches;
  const bases = !isRange ? `at ${figure(first)}` : `from ${figure(first)} to ${numbers[2] ? figure(end) : "the end"}`;
  const says = contig ? `on ${some(names)} ${bases}` : bases;
  return {keeps: row => test(row) && isOnContig(row), says, contigs: contig && names, start, end, isRange};
}

/**
 * Further tests, so that what describes an allele holds of one allele, and an effect is on the gene that was named.
 * Two words of one facet, such as SNP and DEL, may be about two alleles.
 */
function jointTests(terms) {
  const facets = [...new Set(terms.map(term => term.facet))].filter(Boolean);
  const choices = facets.reduce((earlier, facet) =>
    earlier.flatMap(chosen => terms.filter(term => term.facet === facet).map(term => [...chosen, term.fits])), [[]]);
  const onAlleles = facets.length < 2 ? [] : choices.map(tests => hasAllele(tests.reduce((a, b) => allele => a(allele) && b(allele))));

  const hasEffect = (genes, effects) => row => {
    const ofGenes = rows.effect.at(row).split(",");
    return rows.genes.at(row).split(",").some((gene, i) => genes.has(gene) && effects.has(ofGenes[i]));
  };
  const onGenes = terms.filter(term => term.genes).flatMap(({genes}) =>
    terms.filter(term => term.effects).map(({effects}) => hasEffect(genes, effects)));
  return [...onAlleles, ...onGenes];
}
