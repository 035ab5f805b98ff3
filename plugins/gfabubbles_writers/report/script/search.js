// From what the user typed to the rows that it finds. Each word becomes a term.

const classesHere = rows.class.items();

/**
 * What a word can be the name of. `aliases` gives the other names of one, and `term` makes a term of a set of them.
 * Some have their own way to tell which are `called` so.
 */
const KINDS_OF_NAME = [
  {prefix: "contig:", names: contigs.map(contig => contig.name), called: contigsCalled, term: onContigs},
  {
    prefix: "sample:",
    names: report.hasHaplotypes ? [...report.haplotypes, ...report.samples, report.reference] : [],
    aliases: name => [sampleOf(name)],
    term: carriedBy,
  },
  {prefix: "gene:", names: rows.genes?.items() ?? [], term: inGenes},
  {names: rows.effect?.items() ?? [], term: withEffects},
  {prefix: "class:", names: classesHere, aliases: wordsForClass, term: ofClasses},
  {
    prefix: "kind:",
    names: report.kinds.filter(({name, classes}) => !classes.includes(name)).map(({name}) => name),
    aliases: name => [`${name}s`],
    term: ofKinds,
    isLastResort: true,
  },
  {names: rows.shape?.items() ?? [], term: ofShapes},
];

/** The names of one kind that `fits`, which is given each in lower case, with and without its escapes. */
function namesThat(fits, {names, aliases = () => []}) {
  const isFit = alias => fits(alias.toLowerCase()) || (alias.includes("%") && fits(plain(alias)));
  return new Set(names.filter(name => isFit(name) || aliases(name).some(isFit)));
}

const wholly = word => kind => kind.called?.(word) ?? namesThat(name => name === word.toLowerCase(), kind);
const partly = word => kind => namesThat(name => name.includes(word.toLowerCase()), kind);

/** A term for all that `namesOf` gives of these kinds, or undefined. */
function named(namesOf, kinds) {
  const terms = kinds.flatMap(kind => {
    const names = namesOf(kind);
    return names.size ? [kind.term(names)] : [];
  });
  if (terms.length < 2) return terms[0];
  return {
    keeps: row => terms.some(term => term.keeps(row)),
    says: terms.map(term => term.says).join(" or "),
    haplotypes: terms.find(term => term.haplotypes)?.haplotypes,
  };
}

/** `gene:INS` is only the gene, and not the class. */
function prefixed(word) {
  const kind = KINDS_OF_NAME.find(({prefix}) => prefix && word.toLowerCase().startsWith(prefix));
  return kind && (named(wholly(word.slice(kind.prefix.length)), [kind]) ?? unknown(word));
}

function identifiedSite(word) {
  const isParent = word.startsWith("parent:"), found = rowsOfId(word.replace(/^parent:|=\d+$/g, ""));
  if (!found.length) return undefined;
  const id = rows.id.at(found[0]);
  return isParent ? among(rows.parent.rowsThatAre(id), `directly inside ${id}`) : among(found, `of the site ${id}`);
}

function identifiedVariant(word) {
  for (const site of spellingsOf(word)) {
    const found = rows.sites.rowsThatHold(site).filter(row => rows.sites.at(row).split(",").includes(site));
    if (found.length) return among(found, `from the site ${site}`);
  }
  const found = word.includes("-") ? rowsOfId(word) : [];
  return found.length ? among(found, `with the ID ${word}`) : undefined;
}

function partOfId(word) {
  const found = report.isDecomposed && !word.includes("-") ? [] : rows.id.rowsThatHold(word);
  return found.length ? among(found, `with ${word} in the ID`) : undefined;
}

/** A whole name comes before a position, since a contig may be called 22, and both before a part of a name. */
function termOf(word) {
  const ownNames = KINDS_OF_NAME.filter(kind => !kind.isLastResort);
  const whole = (report.isDecomposed ? identifiedVariant : identifiedSite)(word) ?? named(wholly(word), ownNames)
    ?? named(wholly(word), KINDS_OF_NAME) ?? prefixed(word) ?? placed(word) ?? absent(word);
  if (whole) return whole;
  if (looksLikeAContig(word)) return named(partly(word), ownNames.filter(kind => !kind.called)) ?? unknown(word);
  return named(partly(word), ownNames) ?? partOfId(word) ?? unknown(word);
}

const asWord = text => (/[\s"]|^'/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

/** Quotes keep spaces in a word. A place may be pasted as a genome browser or a BED file has it. */
function wordsOf(query) {
  const bed = query.match(/^\s*([^\s"]+)\s+(\d+)\s+(\d+)(?:\t.*|\s*)$/);
  if (bed) return [bed[2] === bed[3] ? `${bed[1]}:${bed[2]}` : `${bed[1]}:${Number(bed[2]) + 1}-${bed[3]}`];
  const tidy = text => text.replace(/:\s+(?=\d)/g, ":").replace(/(?<=\d)(\s+-\s+|\s*(–|\.\.)\s*)(?=\d)/g, "-");
  return query.split(/(?<=^|\s)("(?:[^"]|"")+")(?=\s|$)/).flatMap((part, i) => (i % 2
    ? [part.slice(1, -1).replaceAll('""', '"')]
    : tidy(part).split(/\s+/).filter(Boolean).map(word => word.replace(/^'(.+)'$/, "$1"))));
}

/** The terms, the rows that pass them all in the given `order`, and by row whether it does. */
function search(view, order) {
  const terms = wordsOf(view.q).map(word => ({word, ...termOf(word)}));
  if (view.class) terms.push(ofClasses(new Set([view.class])));
  if (view.min || view.max) terms.push(sized(view.min, view.max));

  const isFound = new Uint8Array(nRows).fill(1);
  for (const keeps of [...terms.map(term => term.keeps), ...jointTests(terms)]) {
    for (let row = 0; row < nRows; row++) if (isFound[row] && !keeps(row)) isFound[row] = 0;
  }
  const found = new Uint32Array(nRows);
  let count = 0;
  for (let i = 0; i < nRows; i++) if (isFound[order[i]]) found[count++] = order[i];
  return {terms, isFound, found: found.subarray(0, count)};
}

/** The same search, in another place. */
function queryAt(terms, region) {
  const others = terms.filter(term => term.word && !term.contigs && term.start === undefined);
  return [region, ...others.map(term => term.word)].map(asWord).join(" ");
}
