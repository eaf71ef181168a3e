// The summary table that a project's set opens with.
#import "page.typ": *

// A later part has only the samples with a result in it.
#let part(columns, is-first) = {
  let results = columns.filter(column => column.is_result)
  let shown = range(columns.first().texts.len()).filter(at => is-first or results.any(column => column.texts.at(at) != ""))
  let ordered = columns.filter(column => column.name != "certificate_no") + columns.filter(column => column.name == "certificate_no")
  let cell(column, at) = verdict(column.texts.at(at)) + if column.foreign.at(at) and column.texts.at(at) != "" [†]
  let title(column) = text(fill: white)[*#column.header* #if column.unit != "" [\ #column.unit]]
  let share(column) = {
    let texts = column.texts.sorted(key: each => each.clusters().len()).slice(-calc.min(5, column.texts.len()))
    let widest = calc.max(..(title(column), ..texts.map(each => each + "†")).map(each => measure(each).width))
    (calc.min(widest, 32mm) + 7pt).pt() * 1fr
  }
  block(above: 9pt, text(size: 7pt, context table(
    columns: ordered.map(share),
    align: (x, _) => if ordered.at(x).is_number { right } else if ordered.at(x).is_result { center } else { left },
    inset: (x: 3pt, y: 3pt), stroke: rule, fill: (_, y) => if y == 0 { blue } else if calc.even(y) { pale },
    table.header(..ordered.map(title)),
    ..shown.map(at => ordered.map(column => table.cell(breakable: false, cell(column, at)))).flatten(),
  )))
  let key = results.filter(column => column.header != column.meaning).map(column => [*#column.header* #column.meaning])
  if results.any(column => true in column.foreign) { key.push[*†* Tested by another laboratory] }
  block(above: 5pt, small(key.join[ · ]))
}

#let summary(key, project) = {
  let approval = project.approval
  let standing = if approval != none [Set no. #approval.number] else [Unissued copy]
  show: numbered.with(key, [#standing · #project.project], flipped: true)
  letterhead("Summary of test results", text(size: 10pt, strong(standing)))
  pad(x: 3pt, details(client(project)))
  replacement(approval, "set")
  for (at, columns) in project.summary.enumerate() { part(columns, at == 0) }
  block(above: 7pt, sticky: true, small[Each sample's certificate follows, with its methods, dates, deviations and decision rules.])
  ending(approval, "summary")
}
