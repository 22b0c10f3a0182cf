"use strict";

function sortBy(heading) {
  const table = heading.closest("table"), numeric = heading.classList.contains("n");
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  const collator = new Intl.Collator("en", { numeric: true });
  const lines = [...table.tBodies[0].rows].map(row => {
    const text = row.cells[heading.cellIndex].textContent;
    return { row, text, value: parseFloat(text.replaceAll(",", "")) };
  });
  // Undefined numbers go last in both directions.
  lines.sort((a, b) => numeric
    ? isNaN(a.value) - isNaN(b.value) || direction * (a.value - b.value) || 0
    : direction * collator.compare(a.text, b.text));
  table.tBodies[0].append(...lines.map(line => line.row));
}

function filterBy(box) {
  const words = box.value.toLowerCase().split(/\s+/), rows = [...box.closest(".table").querySelector("tbody").rows];
  for (const row of rows) {
    const text = [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every(word => text.includes(word));
  }
  box.nextElementSibling.value = `${rows.filter(row => !row.hidden).length} of ${rows.length}`;
}

function savePlot(button) {
  const svg = new XMLSerializer().serializeToString(button.closest("figure").querySelector("svg"));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
  link.download = button.dataset.save;
  link.click();
}

// A section that the reader is working in is left alone.
async function refresh() {
  try {
    const response = await fetch(location.origin + location.pathname + location.search);
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    for (const section of document.querySelectorAll("section[data-live]")) {
      const replacement = fresh.getElementById(section.id);
      if (replacement && !section.querySelector(":checked, :focus, [aria-sort]")) section.replaceWith(replacement);
    }
    if (response.ok && !fresh.body.hasAttribute("data-live")) return;
  } catch {
    // The server may be restarting.
  }
  setTimeout(refresh, 3000);
}

document.addEventListener("click", event => {
  if (event.target.matches("th button")) sortBy(event.target.parentElement);
  if (event.target.matches("[data-save]")) savePlot(event.target);
});
document.addEventListener("input", event => event.target.matches("[data-filter]") && filterBy(event.target));
if (document.body.hasAttribute("data-live")) setTimeout(refresh, 3000);
