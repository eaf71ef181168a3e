// One or more certificates. Every string in `data` is shown as it is, never evaluated.
#let data = json(bytes(sys.inputs.data))
#let lab = data.lab
#let (dim, blue, alert) = (rgb("#5a6069"), rgb("#1f4e79"), rgb("#b34700"))
#set document(title: "Soil test certificate")
#set text(font: "DejaVu Sans", size: 8.5pt)
#set par(leading: 0.5em)

#let section(title, note: "", above: 9pt) = block(above: above, below: 4pt, sticky: true, width: 100%, stroke: (bottom: 0.4pt + luma(190)), inset: (bottom: 3pt), {
  text(weight: "bold", fill: blue, title)
  h(1fr)
  text(size: 7.5pt, fill: dim, note)
})

// Label and value pairs, several to a line. A long value takes more room.
#let facts(pairs, across: 3) = {
  let (cells, taken) = ((), 0)
  for (label, value) in pairs {
    let length = label.clusters().len() + value.clusters().len()
    let span = if length > 64 { 3 } else if length > 30 { 2 } else { 1 }
    if taken + span > across {
      cells.push(grid.cell(colspan: across - taken)[])
      taken = 0
    }
    cells.push(grid.cell(colspan: span)[#text(fill: dim, label) #h(if span > 1 { 6pt } else { 1fr }) #strong(value)])
    taken = calc.rem(taken + span, across)
  }
  grid(columns: (1fr,) * across, column-gutter: 14pt, row-gutter: 4.5pt, ..cells)
}

#let details(found) = block(above: 6pt, text(size: 7.5pt, table(
  columns: (auto,) + (1fr,) * (found.headers.len() - 1), align: (x, _) => if x == 0 { left } else { right }, inset: (x: 4pt, y: 2.5pt), stroke: none,
  table.header(..found.headers.map(((label, unit)) => text(fill: dim)[#label \ #unit])),
  table.hline(stroke: 0.4pt + luma(210)),
  ..found.rows.flatten(),
)))

#for (number, sample) in data.samples.enumerate() {
  let end = label("end-" + str(number))
  set page(
    paper: lab.paper,
    margin: (x: 17mm, top: 14mm, bottom: 20mm),
    foreground: if sample.draft { rotate(-35deg, text(size: 110pt, weight: "bold", fill: alert.transparentize(88%), "DRAFT")) },
    footer: context text(size: 7pt, fill: dim)[
      #sample.id · revision #sample.revision#if sample.draft [ · DRAFT] · The results relate only to the sample tested. Calculated with soillab #lab.version.
      #h(1fr) Page #counter(page).display() of #counter(page).at(end).first()
    ],
  )
  counter(page).update(1)

  grid(
    columns: (auto, 1fr, auto), align: horizon,
    if lab.logo != none { pad(right: 10pt, box(height: 15mm, image(lab.logo, height: 15mm))) },
    [#text(size: 12pt, weight: "bold", lab.name) \ #text(fill: dim, lab.address)],
    pad(left: 10pt, align(right)[#text(size: 14pt, weight: "bold", fill: blue)[Soil test certificate] \ Revision #sample.revision · issued #lab.date]),
  )
  if sample.draft {
    block(width: 100%, inset: 5pt, stroke: 1pt + alert, text(fill: alert)[*DRAFT.* This sample has open questions, listed under Remarks. Do not rely on these results yet.])
  }
  block(width: 100%, inset: 7pt, radius: 2pt, fill: rgb("#eef1f5"), facts(sample.identity))

  if sample.blocks.len() == 0 [No test of this sample is stored.]
  for part in sample.blocks {
    section(part.title, note: part.note)
    facts(part.facts, across: part.at("across", default: 3))
    for each in part.at("tables", default: ()) { details(each) }
  }

  if sample.requirements.len() > 0 {
    section("Specification: " + sample.verdict)
    table(
      columns: (1fr, auto, auto, auto), align: (left, left, right, left), inset: (x: 7pt, y: 2.5pt), stroke: none,
      table.header(..("Requirement", "Asked for", "Result", "Verdict").map(name => text(fill: dim, name))),
      ..sample.requirements.flatten().map(cell => if cell == "fail" { text(fill: alert, strong(cell)) } else { cell }),
    )
  }

  if sample.remarks.len() > 0 {
    section("Remarks")
    list(..sample.remarks)
  }

  let pairs = sample.charts.filter(chart => not chart.wide).chunks(2) + sample.charts.filter(chart => chart.wide).chunks(1)
  for (at, pair) in pairs.enumerate() {
    // The last charts stay with the signatures.
    block(breakable: false, sticky: at == pairs.len() - 1, above: 10pt, grid(
      columns: if pair.first().wide { 1fr } else { (1fr, 1fr) }, column-gutter: 14pt,
      ..pair.map(chart => {
        section(chart.title, above: 0pt)
        image(bytes(chart.svg), format: "svg", width: 100%)
      }),
    ))
  }

  block(above: 26pt, breakable: false, grid(
    columns: (1fr,) * 3, column-gutter: 14pt, inset: (top: 3pt), stroke: (top: 0.4pt + dim),
    ..("Checked by", "Approved by", "Date").map(name => text(size: 7.5pt, fill: dim, name)),
  ))
  [#metadata(none)#end]
}
