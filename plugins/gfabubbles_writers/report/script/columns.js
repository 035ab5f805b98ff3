// Unpacking the columns that packing.py made. Every column has `at(row)`. No value is NaN, or the empty string.

/** Text that repeats: row i holds `names[codes[i]]`. */
class Categories {
  constructor(names, codes) {
    this.names = names;
    this.codes = codes;
  }

  at(row) {
    return this.names[this.codes[row]];
  }

  /** A test of rows, from a test of names, which is made once for each name. */
  where(test) {
    const passes = Uint8Array.from(this.names, name => test(name)), codes = this.codes;
    return row => passes[codes[row]] === 1;
  }

  /** Each item of a column of comma-separated lists, once. */
  items() {
    return [...new Set(this.names.flatMap(list => list.split(",")))].filter(Boolean);
  }
}

/** Text that does not repeat, as one string, with a line break before and after each row. */
class Lines {
  constructor(text) {
    const breaks = [];
    for (let at = 0; at !== -1; at = text.indexOf("\n", at + 1)) breaks.push(at);
    this.text = text;
    this.breaks = Uint32Array.from(breaks);
  }

  at(row) {
    return this.text.slice(this.breaks[row] + 1, this.breaks[row + 1]);
  }

  rowsThatHold(part) {
    const {text, breaks} = this, rows = [];
    for (let row = 0, at = text.indexOf(part); at !== -1; at = text.indexOf(part, breaks[++row])) {
      while (breaks[row + 1] <= at) row++;
      rows.push(row);
    }
    return rows;
  }

  rowsThatAre(whole) {
    return this.rowsThatHold(`\n${whole}\n`);
  }
}

async function inflate(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

function decodeIntegers({length, least, asSteps, largest}, bytes) {
  const values = new (largest <= 2 ** 24 ? Float32Array : Float64Array)(length);  // Exact, and they can hold NaN.
  for (let row = 0, before = 0; row < length; row++) {
    let code = 0;
    for (let at = bytes.length - length + row; at >= 0; at -= length) code = code * 256 + bytes[at];
    if (code === 0) values[row] = NaN;
    else values[row] = before = code - 1 + least + (asSteps ? before : 0);
  }
  return values;
}

async function unpack(packed) {
  if (packed.kind === "categories") return new Categories(packed.names, Uint32Array.from(await unpack(packed.codes)));
  if (packed.kind === "reals") {
    const asWritten = await unpack({...packed, kind: "categories"}), numbers = packed.names.map(Number);
    return Object.assign(Float64Array.from(asWritten.codes).map(code => numbers[code]), {asWritten});
  }
  const bytes = await inflate(packed.bytes);
  return packed.kind === "lines" ? new Lines(new TextDecoder().decode(bytes)) : decodeIntegers(packed, bytes);
}

async function unpackTable(packed) {
  const entries = Object.entries(packed).map(async ([name, column]) => [name, await unpack(column)]);
  return Object.fromEntries(await Promise.all(entries));
}
