// The data of the report, which page.py wrote, and the questions that all parts of the page ask of it.

const report = JSON.parse(byId("data").textContent);
byId("data").remove();

/**
 * rows      The BED's columns, with its rows in its order and then the sites that have no position. A row's alleles
 *           are the `n_listed` from `first_allele`, and `allele` is the place among those of any that the reference has
 *           there. They are its site's, unless it `has_list` of its own; then if it `is_copy`, so are their carriers.
 *           A variant has one allele, and also `ref` and `alt` if they are short, and the `size` that filters go by.
 * alleles   class, svlen and n_carriers. Those of sites have length, copies, and sequence if it is short. In a row's
 *           own list they have a number, unless they stand for others: of the sites inside, or of other copies.
 * carriers  Those of allele i are `haplotypes` from `offsets[i]` to `offsets[i + 1]`, as places in report.haplotypes.
 */
const [rows, alleles, carriers] = await Promise.all([report.rows, report.alleles, report.carriers].map(unpackTable));
const nRows = rows.start.length;
rows.end = Float64Array.from(rows.start).map((start, row) => start + rows.span[row]);
rows.allele ??= new Float32Array(nRows).fill(NaN);

const NOUN = report.isDecomposed ? "variant" : "site", ROW_NOUN = report.isDecomposed ? "variant" : "row";

const pictures = new Map(report.pictures);  // By row.

/** Whether any row has a value other than `blank`. */
function hasValues(column, blank = NaN) {
  if (column instanceof Categories) return column.names.some(Boolean);
  return column instanceof Lines || Boolean(column?.some(value => !Number.isNaN(value) && value !== blank));
}

/** Each contig's rows lie together, from `firstRow` up to `endRow`, and cover it from `start` to `end`. */
const contigs = (() => {
  const found = [];
  for (let row = 0, contig; row < nRows && rows.start[row] >= 0; row++) {
    const name = rows.chrom.at(row);
    if (name !== contig?.name) found.push(contig = {name, firstRow: row, start: rows.start[row], end: 0});
    contig.endRow = row + 1;
    contig.start = Math.min(contig.start, rows.start[row]);
    contig.end = Math.max(contig.end, rows.end[row], rows.start[row] + 1);
  }
  return found.sort((a, b) => naturally(a.name, b.name));
})();

/** `chr6` for `GRCh38#0#chr6`. */
const shortName = contig => contig.slice(contig.lastIndexOf("#") + 1);

/** `HG002` for `HG002#1`. */
const sampleOf = haplotype => haplotype.replace(/#\d+$/, "");

/** The bases from `start` to `end`, which count as in BED, written as --region takes them. */
const asRegion = (contig, start, end) => `${contig}:${figure(start + 1)}-${figure(end)}`;

/** For --region: the row's bases, or the base before it if it has none. */
function regionOf(row) {
  const last = Math.max(rows.end[row], 1);
  return `${rows.chrom.at(row)}:${Math.min(rows.start[row] + 1, last)}-${last}`;
}

function placeOf(row) {
  if (Number.isNaN(rows.start[row])) return rows.chrom.at(row) || "no position";
  return `${rows.chrom.at(row)}, ${figure(rows.start[row])} to ${figure(rows.end[row])}`;
}

const allelesOf = row => range(rows.first_allele[row], rows.first_allele[row] + rows.n_listed[row]);

/** The names; none if the report has no room for them. */
function carriersOf(allele) {
  const haplotypes = carriers.haplotypes.subarray(carriers.offsets[allele], carriers.offsets[allele + 1]);
  return Array.from(haplotypes, haplotype => report.haplotypes[haplotype]).sort(naturally);
}

const whoseCarriers = `This report has room to name the carriers only of SVs of ${
  figure(report.leastSizeWithCarriers)} bases or more.`;
