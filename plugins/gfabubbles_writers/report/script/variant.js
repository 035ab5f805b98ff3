// What the panel tells of a variant: the change, its carriers, the sites that it came from, and commands.

function change(row) {
  const svlen = rows.svlen[row], nOld = rows.span[row], name = rows.class.at(row);
  if (name === "BND") return "BND: a breakend, where its carriers go on elsewhere";
  if (Number.isNaN(svlen) || name === "SNP") return name;
  if (name === "INV") return `INV of ${counted(nOld, "base")}`;
  if (nOld > 0 && nOld + svlen > 0) return `${name}: ${counted(nOld + svlen, "base")} in place of ${figure(nOld)}`;
  return `${name} of ${counted(Math.abs(svlen), "base")}`;
}

function variantFacts(row) {
  const sites = rows.sites.at(row).split(",").filter(Boolean).map(id => link({...NO_SEARCH, q: asWord(id)}, id));
  const spelled = name => rows[name].at(row) !== "" && element("code", {}, rows[name].at(row));
  const [, mate] = rows.alt.at(row).match(/[[\]](.+:\d+)[[\]]/) ?? [];
  const entries = Object.entries({
    Change: change(row),
    REF: spelled("ref"),
    ALT: spelled("alt"),
    "Joined to": mate && link({...NO_SEARCH, q: `${asWord(mate)} class:BND`}, mate),
    Frequency: rows.an[row] > 0 && `${figure(rows.ac[row])} of ${counted(rows.an[row], "call")}, or ${figure(rows.af[row])}`,
    [sites.length > 1 ? "Sites" : "Site"]: sites.length > 0 && separated(sites),
  }).filter(([, value]) => value);
  return element("dl", {id: "change"}, entries.map(([term, value]) => [element("dt", {}, term), element("dd", {}, value)]));
}

function variantCarriers(row, wanted) {
  if (!(rows.ac[row] > 0)) return null;
  const names = carriersOf(rows.first_allele[row]);
  return [
    element("h3", {}, "Carriers"),
    names.length > 0 ? element("div", {class: "carriers"}, carrierList(names, wanted)) : carriersLeftOut(),
  ];
}

function variantCommands(row) {
  const region = `--region ${inShell(regionOf(row))}`, [site] = rows.sites.at(row).split(",");
  return commandList({
    "Draw its site": site && `${report.annotate} --site ${inShell(site)} -o site.svg`,
    "Write the variants here as VCF": `${report.annotateVariants} ${region} -o variants.vcf`,
    "List who carries what": report.hasHaplotypes && `${report.annotateVariants} ${region} -f calls`,
  });
}

const variantParts = (row, wanted) => [
  element("p", {}, placeOf(row)), geneLine(row), variantFacts(row), variantCarriers(row, wanted), variantCommands(row),
];
