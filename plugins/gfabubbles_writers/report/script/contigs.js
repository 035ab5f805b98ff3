// Which contigs a name means. As for --region, chr1, 1 and GRCh38#0#chr1 can all be one; but here case does not matter.

/** `a b` for `a%20b`. Only ASCII is ever escaped. */
const unescaped = name => name.replace(/%([0-7][0-9A-F])/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));

const plain = name => unescaped(name).toLowerCase();

const coreOf = name => shortName(name).replace(/^chr(?=.)/, "").replace(/^mt$/, "m");

/** `chr0` for `chr19`: what names of one series share. */
const patternOf = name => name.toLowerCase().replace(/\d+/g, "0");

const contigsByCore = new Map();
for (const {name} of contigs) {
  const core = coreOf(plain(name));
  if (!contigsByCore.has(core)) contigsByCore.set(core, []);
  contigsByCore.get(core).push(name);
}

/** `HG002#chr1` fits either haplotype. A contig with no genome in its name is the reference's. */
function couldShareAGenome(typed, contig) {
  const [genome, own] = [typed, plain(contig)].map(name => name.split("#").slice(0, -1));
  if (own.length) return genome.every((field, i) => field === (own[i] ?? field));
  return genome[0] === sampleOf(report.reference).toLowerCase()
    ? genome.every((field, i) => field === (report.reference.toLowerCase().split("#")[i] ?? field))
    : !report.samples.some(sample => sample.toLowerCase() === genome[0]);
}

/** The contigs that fit the name best. */
function contigsCalled(word) {
  const typed = plain(word), alike = contigsByCore.get(coreOf(typed)) ?? [];
  const tests = [
    name => plain(name) === typed,
    name => shortName(plain(name)) === typed,
    name => couldShareAGenome(typed, name),
  ];
  return new Set(tests.map(test => alike.filter(test)).find(found => found.length));
}

/** Such a word is taken whole, so that chr1 is no part of chr19. */
function looksLikeAContig(word) {
  const name = shortName(word), pattern = patternOf(name);
  if (/^(chr[^-]+|[xym]|mt)$/i.test(name)) return true;
  return /\d$/.test(name) && contigs.some(contig => patternOf(shortName(contig.name)) === pattern);
}
