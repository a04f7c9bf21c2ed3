// Reading the packed data, and turning values into elements. Text only ever enters as text nodes.

const hasPrevious = "hasPrevious" in document.body.dataset;
const byId = (id) => document.getElementById(id);
const partLink = (sku) => `#part=${encodeURIComponent(sku)}`;

/** The rows of a block that page_data.py packed. A block with no rows is not in the page. */
async function unpack(name) {
  const block = byId(`data-${name}`);
  if (!block) return [];
  const text = atob(block.textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"));
  const columns = Object.entries(await new Response(stream).json());
  // Copies of one blank row share its layout, which makes them several times quicker to build.
  const blank = Object.fromEntries(columns.map(([key]) => [key, null]));
  return columns[0][1].map((_, index) => {
    const row = { ...blank };
    for (const [key, values] of columns) row[key] = values[index];
    return row;
  });
}

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

function formatter(options) {
  const { format } = new Intl.NumberFormat("en", options);
  return (value) => (value === null ? "-" : format(value));
}

const number = formatter({ maximumFractionDigits: 0 });
const signed = formatter({ maximumFractionDigits: 0, signDisplay: "exceptZero" });
const oneDecimal = formatter({ minimumFractionDigits: 1, maximumFractionDigits: 1 });
const twoDecimals = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const percent = formatter({ style: "percent", minimumFractionDigits: 1 });
const target = formatter({ style: "percent", maximumFractionDigits: 2 });
const small = formatter({ maximumFractionDigits: 2 });
const amount = (value) => (Math.abs(value) >= 100 ? number(value) : small(value));

/** A column is { key, title, show(value, row), className }. */
function cells(columns, row) {
  return columns.map(({ key, title, show = String, className = "" }) => {
    const cell = element("td", { className }, show(row[key], row));
    cell.dataset.title = title;
    return cell;
  });
}

function headerCell({ className = "" }, content) {
  return element("th", { scope: "col", className }, content);
}

function tableRow(columns, row) {
  return element("tr", {}, ...cells(columns, row));
}

function headerRow(columns) {
  return element("tr", {}, ...columns.map((column) => headerCell(column, column.title)));
}

/** A table of the columns that hold any value. */
function detailTable(className, allColumns, rows) {
  const columns = allColumns.filter(({ key }) => rows.some((row) => row[key] !== null));
  const body = element("tbody", {}, ...rows.map((row) => tableRow(columns, row)));
  const table = element("table", {}, element("thead", {}, headerRow(columns)), body);
  return element("div", { className: `scroll ${className}` }, table);
}

/** Shows `size` of the rows at a time, with the buttons and the status of the pager `name`. */
function showPaged(name, table, columns, rows, size, page = 0) {
  const first = page * size;
  const shown = rows.slice(first, first + size);
  const body = new DocumentFragment();
  for (const row of shown) body.append(tableRow(columns, row));
  table.tHead.replaceChildren(headerRow(columns));
  table.tBodies[0].replaceChildren(body);
  byId(`${name}-shown`).textContent = shown.length
    ? `${number(first + 1)}–${number(first + shown.length)} of ${number(rows.length)}`
    : "Nothing matches.";
  for (const [button, next] of [["previous", page - 1], ["next", page + 1]]) {
    byId(`${name}-${button}`).disabled = next < 0 || next * size >= rows.length;
    byId(`${name}-${button}`).onclick = () => showPaged(name, table, columns, rows, size, next);
  }
}

const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const sumOf = (rows, key) => rows.reduce((sum, row) => sum + row[key], 0);
