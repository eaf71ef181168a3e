// The results table, the linked charts and the sample pane. Users' text only ever becomes text nodes.
(() => {
  "use strict";
  const data = JSON.parse(document.getElementById("data").textContent);
  const $ = (selector) => document.querySelector(selector);
  const PAGE = 200;
  const ERRORS_ONLY = 1; // Vega would warn of every layer that a sample leaves empty

  function unpack({ length, columns }) {
    const rows = Array.from({ length }, () => ({}));
    for (const [name, column] of Object.entries(columns)) {
      rows.forEach((row, at) => (row[name] = Array.isArray(column) ? column[at] : column.values[column.at[at]]));
    }
    return rows;
  }

  // Tables are unpacked and indexed when they are first needed.
  function rowsOf(table, key, value) {
    if (!table.index) {
      table.index = new Map();
      for (const row of unpack(table)) table.index.get(row[key])?.push(row) ?? table.index.set(row[key], [row]);
    }
    return table.index.get(value) ?? [];
  }

  function el(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children.flat(2).filter((child) => child != null && child !== false));
    return element;
  }

  const badge = (kind, text) => el("span", { className: `badge ${kind}` }, text);

  function grid(headers, rows) {
    const head = el("thead", {}, el("tr", {}, headers.map((text) => el("th", {}, text))));
    const body = el("tbody", {}, rows.map((cells) => el("tr", {}, cells.map((cell) => el("td", {}, cell ?? "")))));
    return el("div", { className: "scroll" }, el("table", {}, head, body));
  }

  function draw(holder, title, spec, rows) {
    const target = el("div");
    holder.append(el("figure", { className: spec.facet && spec.columns > 1 ? "wide" : "" }, el("figcaption", {}, title), target));
    const filled = { ...spec, datasets: { ...spec.datasets, rows: rows.map((row) => ({ ...row })) } };
    const options = { actions: false, renderer: rows.length > 800 ? "canvas" : "svg", logLevel: ERRORS_ONLY };
    return vegaEmbed(target, filled, options).then((result) => result.view);
  }

  // The results table

  const samples = unpack(data.samples);
  const byKey = new Map(samples.map((sample) => [sample.k, sample]));
  for (const sample of samples) {
    sample.open = rowsOf(data.flags, "k", sample.k).filter((flag) => flag.status === "open" && flag.severity !== "info");
    const words = [...data.groups.Description, ...data.groups.Classes].filter((name) => !/reason|borderline/.test(name));
    sample.text = ["sample_id", "project", ...words, "spec_verdict"].map((name) => sample[name]).concat(sample.open.map((flag) => flag.code)).join(" ").toLowerCase();
  }
  const state = { picked: null, sort: null, descending: false, limit: PAGE, inClass: null };
  const charts = [];
  const collator = new Intl.Collator("en", { numeric: true });
  const classOf = (sample) => Object.entries(data.systems).map(([system, name]) => `${sample[name]?.replace(/ \(\d+\)$/, "")} (${system})`);

  function matching() {
    const words = $("#search").value.toLowerCase().split(/\s+/).filter(Boolean);
    const location = $("#location").value;
    return samples.filter((sample) => words.every((word) => sample.text.includes(word))
      && (!location || sample.location === location)
      && (!state.inClass || classOf(sample).includes(state.inClass)));
  }

  function sorted(rows) {
    if (!state.sort) return rows;
    const [name, , numeric] = state.sort;
    const value = (sample) => (name === "open" ? sample.open.length : numeric && sample[name] != null ? Number(sample[name]) || 0 : sample[name]);
    const compare = (a, b) => (state.descending ? -1 : 1) * (numeric ? a - b : collator.compare(a, b));
    return rows.slice().sort((a, b) => (value(a) == null) - (value(b) == null) || (value(a) == null ? 0 : compare(value(a), value(b))));
  }

  function cell(sample, [name, , numeric]) {
    let content = sample[name];
    if (name === "sample_id") content = el("button", { className: "link" }, el("bdi", {}, content));
    if (name === "open") content = content.length > 0 && badge(content.some((flag) => flag.severity === "error") ? "error" : "warning", content.length);
    if (name === "spec_verdict" && content) content = badge(content, content);
    return el("td", { className: numeric ? "n" : "" }, content);
  }

  function showTable() {
    const columns = [data.table[0], ["open", "Flags", true], ...data.table.slice(1)];
    const rows = sorted(matching());
    const heading = (column) => {
      const [label, unit] = data.terms[column[0]] ?? ["Open flags", ""];
      const sort = () => {
        state.descending = state.sort?.[0] === column[0] && !state.descending;
        state.sort = column;
        showTable();
      };
      const properties = { className: column[2] ? "n" : "", title: label, tabIndex: 0, onclick: sort, onkeydown: (event) => event.key === "Enter" && sort() };
      const th = el("th", properties, el("span", {}, column[1]), el("small", {}, unit));
      if (state.sort?.[0] === column[0]) th.setAttribute("aria-sort", state.descending ? "descending" : "ascending");
      return th;
    };
    $("#table thead").replaceChildren(el("tr", {}, columns.map(heading)));
    $("#table tbody").replaceChildren(
      ...rows.slice(0, state.limit).map((sample) => {
        const row = el("tr", { className: sample.k === state.picked ? "picked" : "" }, columns.map((column) => cell(sample, column)));
        row.dataset.sample = sample.k;
        return row;
      }),
    );
    const shown = rows.length > state.limit ? `; ${state.limit} are listed` : "";
    $("#status").textContent = `${rows.length} of ${samples.length} samples${state.inClass ? `, class ${state.inClass}` : ""}${shown}. Choose one for its readings and charts.`;
    $("#more").hidden = !shown;
    $("#clear").hidden = !state.inClass && !$("#search").value && !$("#location").value;
  }

  // The linked charts

  function filter() {
    showTable();
    const keys = new Set(matching().map((sample) => sample.k));
    for (const { view, rows } of charts.filter((chart) => "k" in chart.rows[0])) {
      const kept = rows.filter((row) => keys.has(row.k));
      view.container().closest("figure").hidden = kept.length === 0; // Vega cannot size an empty legend
      if (kept.length) view.data("rows", kept.map((row) => ({ ...row }))).resize().runAsync();
    }
  }

  function mark({ view, linked }) {
    if (linked) view.signal("picked", state.picked ?? -1).runAsync();
  }

  // Typing and clicking go before the next chart. Chromium may report no idle time at all, so the wait is short.
  const LONGEST_WAIT_MS = 200;
  const whenIdle = () => new Promise((next) => (window.requestIdleCallback ? requestIdleCallback(next, { timeout: LONGEST_WAIT_MS }) : setTimeout(next, 50)));

  async function showCharts() {
    for (const [title, figures] of Object.entries(data.sections)) {
      const holder = el("div", { className: "figures" });
      $("#sections").append(el("section", {}, el("h2", {}, title), holder));
      for (const figure of figures) {
        await whenIdle();
        const rows = unpack(figure.rows);
        const chart = { rows, linked: Boolean(figure.spec.params), view: await draw(holder, figure.title, figure.spec, rows) };
        chart.view.addEventListener("click", (_, item) => {
          if (item?.datum?.system) {
            const chosen = `${item.datum.name} (${item.datum.system})`;
            state.inClass = state.inClass === chosen ? null : chosen;
            filter();
          } else if (item?.datum?.k != null) pick(item.datum.k);
        });
        charts.push(chart);
        if (state.picked != null) mark(chart);
      }
    }
    if (!$("#clear").hidden) filter();
  }

  // The sample pane

  function facts(row, names) {
    const given = names.filter((name) => row[name] != null);
    const fact = (name) => {
      const [label, unit] = data.terms[name] ?? [name, ""];
      const text = `${name.includes("sieve") && row[name] === 0 ? "pan" : row[name]}${["", "%", "°"].includes(unit) ? "" : " "}${unit}`;
      return el("div", { className: text.length > 22 ? "wide" : "" }, el("dt", {}, label), el("dd", { dir: "auto" }, text));
    };
    return given.length > 0 && el("dl", {}, given.map(fact));
  }

  function testBlock(kind, test) {
    const rows = rowsOf(kind.readings, "test_id", test.test_id);
    const used = ["place", ...Object.keys(kind.columns)].filter((name) => rows.some((row) => row[name] != null));
    const once = used.filter((name) => kind.constants.includes(name) && rows.every((row) => row[name] === rows[0][name]));
    const columns = used.filter((name) => !once.includes(name));
    const value = (row, name) => (name === "sieve" && row[name] === 0 ? "pan" : row[name] == null ? "" : String(row[name]));
    const origin = [`${test.batch}/${test.file}`, test.sheet, test.method, test.tested_on, test.technician].filter(Boolean).join(" · ");
    return [
      el("h3", {}, kind.title, test.test_no !== "1" && ` no. ${test.test_no}`, " ", test.state === "rejected" && badge("error", "rejected by QA")),
      el("p", { className: "dim" }, origin),
      facts(test, kind.results),
      (kind.tables[test.test_id] ?? []).map(({ headers, rows }) => grid(headers.map(([label, unit]) => (unit ? `${label} (${unit})` : label)), rows)),
      test.remarks && el("p", { dir: "auto" }, test.remarks),
      once.length > 0 && el("p", { className: "dim" }, once.map((name) => `${kind.columns[name]} ${rows[0][name]}`).join(" · ")),
      grid(["Row", ...columns.map((name) => kind.columns[name] ?? "Place")], rows.map((row) => [row.row_number, ...columns.map((name) => value(row, name))])),
      rows[0].count > rows.length && el("p", { className: "dim" }, `${rows.length} of ${rows[0].count} readings, evenly spaced.`),
    ];
  }

  function requirement(check) {
    const what = check.size_limit_mm ? `Passing ${check.size_limit_mm} mm (%)` : (data.terms[check.quantity] ?? [check.quantity]).filter(Boolean).join(", ");
    return [what, check.wanted, check.found, badge(check.verdict, check.verdict)];
  }

  let paneViews = [];

  function pick(key) {
    const sample = byKey.get(key);
    const pane = $("#sample");
    state.picked = sample ? key : null;
    paneViews.forEach((drawn) => drawn.then((view) => view.finalize()));
    paneViews = [];
    pane.hidden = !sample;
    document.body.classList.toggle("open", Boolean(sample));
    document.querySelectorAll("#table tbody tr").forEach((row) => row.classList.toggle("picked", Number(row.dataset.sample) === state.picked));
    charts.forEach(mark);
    if (!sample) return;

    const [flags, checks] = [data.flags, data.checks].map((table) => rowsOf(table, "k", key));
    const figures = el("div", { className: "figures" });
    const name = el("h2", {}, el("bdi", {}, sample.sample_id), " ", el("span", { className: "dim" }, el("bdi", {}, sample.project), ` · revision ${sample.revision}`));
    const decision = (flag) => (flag.decided_by ? `${flag.status} by ${flag.decided_by}: ${flag.note}` : flag.severity === "info" ? "" : flag.status);
    const parts = [
      el("header", {}, name, el("button", { onclick: () => pick(null) }, "Close")),
      flags.length > 0 && grid(["Flag", "Test", "Finding", "Status"], flags.map((flag) => [badge(flag.severity, flag.code), flag.test, flag.message, decision(flag)])),
      Object.entries(data.groups).map(([title, names]) => {
        const list = facts(sample, names);
        return list && [el("h3", {}, title), list];
      }),
      checks.length > 0 && [el("h3", {}, "Specification"), grid(["Requirement", "Asked for", "Result", "Verdict"], checks.map(requirement))],
      figures,
      data.kinds.flatMap((kind) => rowsOf(kind.tests, "k", key).map((test) => testBlock(kind, test))),
    ];
    pane.replaceChildren(el("div", {}, parts.flat(2)));
    pane.scrollTop = 0;
    for (const figure of data.sampleCharts) {
      const rows = rowsOf(figure.rows, "k", key);
      for (const test of new Set(rows.map((row) => row.test))) {
        paneViews.push(draw(figures, figure.title + (test > 1 ? `, no. ${test}` : ""), figure.spec, rows.filter((row) => row.test === test)));
      }
    }
  }

  const ready = () => (document.body.dataset.ready = "true");
  if (!$("#table")) return ready();
  let typing;
  $("#search").oninput = () => {
    showTable();
    clearTimeout(typing);
    typing = setTimeout(filter, 200);
  };
  const locations = [...new Set(samples.map((sample) => sample.location).filter(Boolean))].sort(collator.compare);
  $("#location").append(...locations.map((name) => el("option", { value: name }, name)));
  $("#location").hidden = locations.length < 2;
  $("#location").onchange = filter;
  $("#clear").onclick = () => {
    state.inClass = null;
    $("#search").value = $("#location").value = "";
    filter();
  };
  $("#more").onclick = window.onbeforeprint = () => {
    state.limit = Infinity;
    showTable();
  };
  document.addEventListener("click", (event) => {
    const chosen = event.target.closest("[data-sample]");
    if (chosen) pick(Number(chosen.dataset.sample));
  });
  document.addEventListener("keydown", (event) => event.key === "Escape" && pick(null));
  showTable();
  showCharts().then(ready);
})();
