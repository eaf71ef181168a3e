// One sample's certificate.
#import "page.typ": *

#let with-unit(fact) = fact.text + if fact.unit in ("", "%", "°") { fact.unit } else { sym.space.nobreak + fact.unit }

#let facts(all) = table(
  columns: (1fr, auto), align: (left, right), inset: (x: 3pt, y: 2.8pt), stroke: (_, _) => (bottom: rule),
  ..all.map(fact => (fact.label, strong(verdict(with-unit(fact))) + if fact.is_foreign [ †])).flatten(),
)

// Results in several columns, read downwards.
#let facts-across(all, count) = if all.len() > 0 {
  grid(columns: (1fr,) * count, column-gutter: 14pt, ..all.chunks(calc.ceil(all.len() / count)).map(facts))
}

#let classes(all) = {
  let pairs = all.map(fact => (fact.label, fact.text))
  pad(x: 3pt, top: 2pt, grid(columns: (1fr, 1fr), column-gutter: 14pt, ..pairs.chunks(calc.ceil(pairs.len() / 2)).map(details)))
}

#let test-line(test, titled) = {
  let parts = (
    if test.method == "" [method not stated] else [follows #test.method],
    if test.tested_on == "" [date not stated] else [tested #test.tested_on],
    if test.technician != "" [by #test.technician],
    ..test.facts.map(fact => [#fact.label #with-unit(fact)]),
  )
  small(if titled [*#test.title:* ] + parts.filter(part => part != none).join[ · ])
  if test.is_foreign { linebreak() + text(size: 7pt, weight: "bold", fill: alert)[#if titled [†] Tested by another laboratory: #test.laboratory] }
}

#let rows(found) = block(above: 6pt, breakable: found.rows.len() > 14, text(size: 7.5pt, table(
  columns: (auto,) + (1fr,) * (found.headers.len() - 1), align: (x, _) => if x == 0 { left } else { right },
  inset: (x: 4pt, y: 2.8pt), stroke: (_, _) => (bottom: rule),
  table.header(..found.headers.map(((label, unit)) => text(fill: dim, label + if unit != "" { "\n" + unit }))),
  ..found.rows.flatten().map(verdict),
)))

#let passing(points) = {
  let across = calc.ceil(points.len() / calc.ceil(points.len() / 12))
  for line in points.chunks(across) {
    let blanks = ([],) * (across - line.len())
    block(above: 4pt, below: 4pt, breakable: false, text(size: 7pt, table(
      columns: (auto,) + (1fr,) * across, align: (x, _) => if x == 0 { left } else { center },
      inset: (x: 2pt, y: 2.8pt), stroke: rule, fill: (_, y) => if y == 0 { pale },
      [Size (mm)], ..line.map(point => point.first()), ..blanks,
      [Passing (%) ], ..line.map(point => strong(point.last())), ..blanks,
    )))
  }
}

#let chart(figure, titled: true) = block(breakable: false, {
  if titled { block(below: 2pt, inset: (top: 2pt), width: 100%, align(center, text(size: 7.5pt, weight: "bold", figure.title))) }
  image(bytes(figure.svg), format: "svg", width: 100%)
})

#let section(part, narrow: false) = {
  let beside = part.figures.filter(figure => not figure.is_wide)
  let wide = part.figures.filter(figure => figure.is_wide)
  heading-bar(part.title)
  if part.tests.len() > 0 {
    block(sticky: true, below: 4pt, inset: (x: 3pt), part.tests.map(test => test-line(test, test.name != part.name)).join(linebreak()))
  }
  if part.name == "classes" { classes(part.facts) } else if part.passing.len() > 0 {
    block(breakable: false, {
      for figure in wide { chart(figure, titled: false) }
      passing(part.passing)
    })
    block(breakable: false, above: 4pt, facts-across(part.facts, 4))
  } else {
    if beside.len() == 0 { facts-across(part.facts, if narrow { 1 } else { 3 }) } else {
      let columns = if beside.len() == 1 { (5fr, 6fr) } else { (1fr,) * 3 }
      let cells = (facts(part.facts), ..beside.map(figure => chart(figure)))
      for line in cells.chunks(columns.len()) {
        block(breakable: false, above: 4pt, below: 4pt, grid(columns: columns, column-gutter: 10pt, ..line))
      }
    }
    for found in part.tables { rows(found) }
    for figure in wide { chart(figure) }
  }
  if part.note != "" { block(above: 5pt, inset: (x: 3pt), small(part.note)) }
}

#let is-brief(part) = part.tests.len() == 1 and part.figures.len() + part.tables.len() == 0 and part.facts.len() <= 8

#let certificate(key, sample) = {
  let (approval, draft) = (sample.approval, sample.questions.len() > 0)
  let standing = if approval != none [Certificate no. #approval.number] else if draft [DRAFT] else [Unissued copy]
  show: numbered.with(key, [#standing · Sample #sample.sample_id], draft: draft)
  letterhead("Soil test certificate", if approval != none { text(size: 10pt, strong(standing)) } else [
    Unissued copy · Revision #sample.revision · printed #lab.today
  ])
  if draft { framed(text(fill: alert)[*DRAFT.* Do not rely on these results yet. #list(..sample.questions)]) }
  let (dates, others) = (true, false).map(wanted => sample.identity
    .filter(fact => fact.name.ends-with("_on") == wanted).map(fact => (fact.label, with-unit(fact))))
  grid(columns: (1fr, 1fr), column-gutter: 14pt, inset: (x: 3pt), details(client(sample) + dates), details(others))
  replacement(approval, "certificate")

  if sample.sections.len() == 0 { framed(colour: dim)[No result is reported for this sample.] }
  let (first, later) = (true, false).map(wanted => sample.sections.filter(part => (part.name == "classes") == wanted))
  for part in first { section(part) }
  let brief = later.filter(is-brief)
  let across = if brief.len() in (2, 4) { 2 } else { 3 }
  for line in brief.chunks(across) {
    block(breakable: false, above: 10pt, grid(columns: (1fr,) * line.len(), column-gutter: 14pt,
      ..line.map(section.with(narrow: line.len() > 1))))
  }
  for part in later.filter(part => not is-brief(part)) { section(part) }

  heading-bar("Deviations and remarks")
  let remarks = if sample.has_deviations or draft { () } else { ("No deviation from the methods is recorded.",) } + sample.remarks
  block(sticky: true, inset: (x: 3pt, top: 2pt), list(..remarks))
  ending(approval, "certificate")
}
