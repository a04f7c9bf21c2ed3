// Rows as a file or on the clipboard. A spreadsheet must take their text for text.

function field(value, separator) {
  const text = String(value ?? "");
  const guarded = typeof value === "string" && /^([\t\r\n]|\s*[=+\-@])/.test(text) ? `'${text}` : text;
  const needsQuotes = guarded.includes(separator) || /["\r\n;]/.test(guarded);
  return needsQuotes ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

function delimited(rows, separator) {
  return rows.map((row) => row.map((value) => field(value, separator)).join(separator)).join("\r\n");
}

function download(title, rows) {
  // Without the byte order mark, Excel would not read it as UTF-8.
  const file = new Blob(["\ufeff", delimited(rows, ","), "\r\n"], { type: "text/csv" });
  const name = title.trim().replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 120);
  const link = element("a", { href: URL.createObjectURL(file), download: `${name}.csv` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Gives whether the browser allowed it. */
async function copy(rows) {
  try {
    await navigator.clipboard.writeText(delimited(rows, "\t"));
    return true;
  } catch {
    return false;
  }
}
