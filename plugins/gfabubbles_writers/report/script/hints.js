// Why a search found nothing, or may have missed something.

const CLASS_WORDS = {
  SNP: ["SNV"], MNP: [], INS: ["insertion"], DEL: ["deletion"], DUP: ["duplication"], INV: ["inversion"], COMPLEX: [],
  GAP: [], BND: ["breakend"],
};
const EFFECT_WORDS = ["whole", "cds", "utr", "exon", "intron"];
const FOR_GENES = "For genes, make it with --genes FILE.";

const wordsForClass = name => [name, ...CLASS_WORDS[name] ?? []].flatMap(word => [word, `${word}s`]);

const firstFew = names => `${names.slice(0, 3).join(", ")}${names.length > 3 ? ` and ${figure(names.length - 3)} more` : ""}`;

function noContig(name) {
  if (!contigs.length) return nothing("No row has a position.");
  const names = contigs.map(contig => contig.name);
  return nothing(`No row is on a contig called ${name}. The rows are on ${firstFew(names)}.`, true);
}

const noSample = name => nothing(report.samples.length
  ? `No sample or haplotype is called ${name}. The samples are ${firstFew(report.samples)}.`
  : "This report has no samples.");

const noGene = name => (rows.genes
  ? nothing(`No row is in a gene called ${name}.`, true)
  : nothing(`This report has no genes. ${FOR_GENES}`));

const noClass = name => nothing(`No row has the class ${name}.`, true);

/** The term for a class or an effect that no row has, or undefined. */
function absent(word) {
  const lower = word.toLowerCase();
  const name = Object.keys(CLASS_WORDS).find(known => wordsForClass(known).some(it => it.toLowerCase() === lower));
  if (name) return noClass(name);
  if (EFFECT_WORDS.includes(lower)) return rows.genes ? nothing(`No row has the effect ${word}.`, true) : noGene();
  return undefined;
}

/** The term for a word that names nothing here, by what it seems to be. */
function unknown(word) {
  const [, prefix, name] = word.match(/^(contig|sample|gene|class):(.+)/i) ?? [];
  if (prefix) return {contig: noContig, sample: noSample, gene: noGene, class: noClass}[prefix.toLowerCase()](name);
  if (/^(parent:)?[<>]|[+-],/.test(word)) {
    const id = word.replace(/^parent:/, "");
    return nothing(report.isDecomposed ? `No variant comes from a site ${id}.` : `This report has no site ${id}.`, true);
  }
  if (report.isDecomposed && /-\d+-/.test(word)) return nothing(`This report has no variant ${word}.`, true);
  if (/:[\d,]*\d/.test(word)) return nothing(`${word} is not a range. Write CONTIG:START-END, in bases.`);
  if (looksLikeAContig(word)) return noContig(word);
  if (/#\d+$/.test(word) || report.samples.some(sample => patternOf(sample) === patternOf(word))) return noSample(word);
  const couldBeAGene = contigs.length > 0 && /^[a-z][\w.-]*$/i.test(word);
  const forGenes = couldBeAGene && !rows.genes ? ` ${FOR_GENES}` : "";
  return nothing(`Nothing in this report is called ${word}.${forGenes}`, couldBeAGene && Boolean(rows.genes));
}

function findsAny({keeps}) {
  for (let row = 0; row < nRows; row++) if (keeps(row)) return true;
  return false;
}

/** The same term, with the reason if it finds nothing even by itself. */
function explained(term) {
  if (term.problem || findsAny(term)) return term;
  if (term.haplotypes?.has(report.reference)) return nothing(`${report.reference} is the reference, so it differs nowhere.`);
  const named = contigs.filter(({name}) => term.contigs?.has(name) ?? true);
  if (term.start !== undefined && named.length === 1 && (term.end < named[0].start || term.start > named[0].end)) {
    const [{name, start, end}] = named;
    return nothing(`The rows on ${name} lie from ${figure(start + 1)} to ${figure(end)}.`, true);
  }
  return {...term, isFruitless: true, mayBeLeftOut: true};
}

function whyNothing(terms) {
  const checked = terms.map(explained), atFault = checked.filter(term => term.problem || term.isFruitless);
  const reasons = atFault.map(term => term.problem ?? (terms.length > 1 && `Even by itself, this finds nothing: ${term.says}.`));
  if (!atFault.length) {
    const isOnOneAllele = !report.isDecomposed && new Set(terms.map(term => term.facet).filter(Boolean)).size > 1;
    reasons.push(`Each part of the search finds rows, but no ${isOnOneAllele ? "one allele" : "row"} fits them all.`);
  }
  if (atFault.every(term => term.mayBeLeftOut)) {
    if (report.nFiltered) reasons.push(`The options that made this report left out ${counted(report.nFiltered, "site")}.`);
    else if (report.isDecomposed && report.filters.length) reasons.push(`This report has only what ${report.filters.join(" and ")} kept.`);
  }
  return reasons.filter(Boolean);
}

function hints({terms, found}) {
  const warn = text => element("p", {class: "warning"}, text);
  const notes = found.length || !terms.length ? [] : whyNothing(terms).map(warn);
  const [haplotype] = terms.find(term => term.haplotypes)?.haplotypes ?? [];
  if (haplotype && report.leastSizeWithCarriers) {
    const annotate = report.isDecomposed ? report.annotateVariants : report.annotate;
    notes.push(warn(`${whoseCarriers} This lists all that ${sampleOf(haplotype)} carries:`),
      command(`${annotate} --samples ${inShell(sampleOf(haplotype))} -f calls`));
  }
  return notes;
}
