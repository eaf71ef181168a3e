// What all the pages share. Every string in the data is shown as it is, never evaluated.
#let data = json(bytes(sys.inputs.data))
#let lab = data.lab
#let (dim, blue, alert, pale, rule) = (rgb("#535962"), rgb("#1f4e79"), rgb("#b34700"), rgb("#eef1f5"), 0.4pt + luma(200))
#let small(body) = text(size: 7pt, fill: dim, body)
#let stated(value) = if value == "" { text(fill: dim, weight: "regular")[not stated] } else { value }
#let verdict(value) = if value in ("fail", "DRAFT") { text(fill: alert, weight: "bold", value) } else { value }

#let heading-bar(title) = block(above: 10pt, below: 3pt, sticky: true, width: 100%, fill: pale,
  stroke: (left: 2pt + blue), inset: (x: 5pt, y: 3.5pt), text(weight: "bold", size: 9pt, fill: blue, title))

#let framed(body, colour: alert) = block(width: 100%, above: 7pt, below: 7pt, inset: 6pt, stroke: 0.8pt + colour, body)

// Labels and their values, one pair to a line.
#let details(pairs) = grid(columns: (auto, 1fr), column-gutter: 8pt, row-gutter: 4.5pt,
  ..pairs.map(((label, value)) => (text(fill: dim, label), strong(stated(value)))).flatten())

#let client(document) = (("Client", document.client), ("Address", document.client_address), ("Project", document.project))

#let letterhead(title, standing) = block(stroke: (bottom: 1.2pt + blue), inset: (bottom: 7pt), below: 7pt, grid(
  columns: (auto, 1fr, auto), align: horizon,
  if lab.logo != none { pad(right: 10pt, image(lab.logo, height: 15mm)) },
  {
    text(size: 12pt, weight: "bold", lab.name)
    for line in (lab.address, lab.accreditation).filter(line => line != "") [\ #text(fill: dim, line)]
  },
  pad(left: 12pt, align(right)[#text(size: 14pt, weight: "bold", fill: blue, title) \ #standing]),
))

#let replacement(approval, what) = if approval != none and approval.replaces != "" {
  framed(colour: blue)[*This #what replaces #approval.replaces.* What has changed: #list(..approval.changes)]
}

// The approval, and the mark that nothing follows.
#let ending(approval, what) = block(above: 12pt, breakable: false, {
  if approval == none {
    v(14pt)
    grid(columns: (1fr,) * 3, column-gutter: 14pt, inset: (top: 3pt), stroke: (top: 0.4pt + dim),
      ..("Checked by", "Approved by", "Date").map(small))
  } else {
    block(width: 100%, inset: 6pt, stroke: rule, grid(columns: (1fr, auto), column-gutter: 14pt,
      [#text(fill: dim)[Approved by] #h(4pt) #strong(approval.by)],
      [#text(fill: dim)[Issued] #h(4pt) #strong(approval.at)]))
  }
  align(center, text(size: 7.5pt, weight: "bold")[— End of #what #if approval != none { approval.number } —])
})

// Pages that count from one, and that each say what they belong to.
#let numbered(key, identity, draft: false, flipped: false, body) = {
  let end = label("end-" + str(key))
  set page(
    paper: lab.paper, flipped: flipped, margin: (x: 16mm, top: 13mm, bottom: 21mm),
    foreground: if draft { rotate(-35deg, text(size: 110pt, weight: "bold", fill: alert.transparentize(88%), "DRAFT")) },
    footer-descent: 20%,
    footer: context block(stroke: (top: rule), inset: (top: 4pt), small(grid(
      columns: (1fr, auto), column-gutter: 12pt, row-gutter: 3.5pt,
      strong(identity), strong[Page #counter(page).display() of #counter(page).at(end).first()],
      [The results relate only to the samples as received. Do not reproduce this document except in full.],
      align(right)[soillab #lab.version],
    ))),
  )
  counter(page).update(1)
  body
  [#metadata(none)#end]
}
