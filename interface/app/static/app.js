// Dropping files, following a job, drawing charts, and the keyboard. Users' text only ever becomes text nodes.
"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
const POLL_MS = 200;
const RETRY_MS = 2000;
const MOST_DRAWN_AS_SVG = 800;
const ERRORS_ONLY = 1; // Vega would warn of every layer that a sample leaves empty

// Forms

function guardForm(form) {
  form.addEventListener("submit", (event) => {
    const isUnwanted = form.dataset.confirm && !form.classList.contains("sent") && !confirm(form.dataset.confirm);
    if (event.defaultPrevented || isUnwanted || form.classList.contains("sent")) event.preventDefault();
    else form.classList.add("sent");
  });
}

function chooseFlags(form) {
  const boxes = all("input[name=flag]", form);
  const [everyOne, counter] = [form.querySelector("[data-all]"), form.querySelector("[data-chosen]")];
  form.addEventListener("change", ({ target }) => {
    if (target === everyOne) boxes.forEach((box) => (box.checked = everyOne.checked));
    const count = boxes.filter((box) => box.checked).length;
    counter.textContent = `${count} chosen`;
    everyOne.setCustomValidity(count ? "" : "Tick at least one flag.");
  });
  if (!boxes.some((box) => box.checked)) everyOne.setCustomValidity("Tick at least one flag.");
}

function offerUnits(form) {
  const means = form.querySelector("select[name=means]");
  const { unit } = form.elements;
  const narrow = () => {
    const { dimension } = means.selectedOptions[0].dataset;
    all("[data-dimension]", unit).forEach((option) => (option.hidden = option.dataset.dimension !== dimension));
    unit.value = "";
    unit.disabled = !dimension;
  };
  means.addEventListener("change", narrow);
  narrow();
}

// Dropping files

async function filesUnder(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    return [new File([file], entry.fullPath.slice(1))];
  }
  const [reader, found] = [entry.createReader(), []];
  const more = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject));
  for (let entries = await more(); entries.length; entries = await more()) {
    for (const each of entries) found.push(...(await filesUnder(each)));
  }
  return found;
}

function acceptDrops(form) {
  const [files, folder] = all("input[type=file]", form);
  const chosen = (input) => {
    (input === files ? folder : files).value = "";
    const names = [...input.files].map((file) => file.name);
    form.querySelector(".chosen").textContent = names.length > 3 ? `${names.length} files` : names.join(", ");
    files.setCustomValidity(names.length ? "" : "Drop or choose some files.");
    if (names.length && "atOnce" in form.dataset) form.requestSubmit();
    else form.elements.project?.focus();
  };
  if (!files.files.length && !folder.files.length) files.setCustomValidity("Drop or choose some files.");
  [files, folder].forEach((input) => input.addEventListener("change", () => chosen(input)));
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    form.classList.add("over");
  });
  document.addEventListener("dragleave", () => form.classList.remove("over"));
  document.addEventListener("drop", async (event) => {
    event.preventDefault();
    form.classList.remove("over");
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const dropped = items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
    const transfer = new DataTransfer();
    for (const [entry, file] of dropped) (entry ? await filesUnder(entry) : [file]).forEach((each) => transfer.items.add(each));
    files.files = transfer.files;
    chosen(files);
  });
}

// Jobs and charts

async function follow(list) {
  try {
    const { ended, stages } = await (await fetch(list.dataset.job)).json();
    if (ended) return location.replace(location.href);
    if (stages.length) list.replaceChildren(...stages.map((textContent) => element("li", { textContent })));
    setTimeout(follow, POLL_MS, list);
  } catch {
    list.replaceChildren(element("li", { textContent: "soillab does not answer. If it was stopped, start it again and open its new link." }));
    setTimeout(follow, RETRY_MS, list);
  }
}

const loadVega = () => new Promise((onload) => document.head.append(element("script", { src: "/vega.js", onload })));

async function draw(holder) {
  const [response] = await Promise.all([fetch(holder.dataset.charts), window.vegaEmbed ?? loadVega()]);
  if (response.status === 503) return setTimeout(draw, RETRY_MS, holder);
  if (!response.ok) return holder.append(element("p", { className: "notice bad", textContent: "The charts could not be made." }));
  for (const { title, spec, wide, picked } of await response.json()) {
    const [figure, target] = [element("figure", { className: wide ? "wide" : "" }), element("div")];
    figure.append(element("figcaption", { textContent: title }), target);
    holder.append(figure);
    const renderer = spec.datasets.rows.length > MOST_DRAWN_AS_SVG ? "canvas" : "svg";
    const { view } = await vegaEmbed(target, spec, { actions: false, renderer, logLevel: ERRORS_ONLY });
    if (picked != null) await view.signal("picked", picked).runAsync();
    view.addEventListener("click", (_, item) => spec.params && item?.datum?.k != null && location.assign(`/samples/${item.datum.k}`));
  }
  holder.dataset.ready = "true";
}

// A key chooses the decision and goes to the note. Enter there records it, and Escape leaves it.

function onKey(event) {
  const armed = document.querySelector(".armed");
  if (event.key === "Escape") {
    armed?.classList.remove("armed");
    return document.activeElement.blur();
  }
  if (event.key === "Enter" && armed && event.target.matches(".decide input")) {
    event.preventDefault();
    return armed.form.requestSubmit(armed);
  }
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input:not([type=checkbox]), select")) return;
  const target = all("[data-key]").find((each) => each.dataset.key === event.key.toLowerCase());
  if (!target) return;
  event.preventDefault();
  if (!target.form) return target.click();
  armed?.classList.remove("armed");
  target.classList.add("armed");
  (target.form.elements.by?.value === "" ? target.form.elements.by : target.form.elements.note).focus();
}

function showMarked(table) {
  const [cell, frame] = [table.querySelector(".picked, .bad, .bad-row") ?? table.querySelector(".evidence .read-0"), table.parentElement];
  if (!cell) return;
  frame.scrollTop = cell.offsetTop - frame.clientHeight / 2;
  if (cell.offsetLeft + cell.offsetWidth > frame.clientWidth) frame.scrollLeft = cell.offsetLeft - frame.clientWidth / 2;
}

all("form[method=post]").forEach(guardForm);
all("form[data-needs-choice]").forEach(chooseFlags);
all("form.picking").forEach(offerUnits);
all("form.drop").forEach(acceptDrops);
all("select[data-submit]").forEach((select) => select.addEventListener("change", () => select.form.requestSubmit()));
all("time").forEach((time) => (time.textContent = new Date(time.dateTime).toLocaleString("sv").slice(0, 16))); // as ISO has it
all("table.sheet").forEach(showMarked);
all("[data-job]").forEach(follow);
all("[data-charts]").forEach(draw);
document.addEventListener("keydown", onKey);
window.addEventListener("pageshow", () => all("form.sent").forEach((form) => form.classList.remove("sent")));
