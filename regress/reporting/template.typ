// Sets the blocks of document.py. Every string from the JSON is text: nothing here evaluates one.
#import "equations.typ": equations
#let doc = json(bytes(sys.inputs.document))
#let accent = rgb("#14507a")
#let muted = luma(90)
#let text-width = 170mm
#let least-gap = 3.2pt

#let styles = (
  strong: strong,
  emph: emph,
  sub: sub.with(typographic: false, size: 0.72em, baseline: 0.2em),
  super: super.with(typographic: false, size: 0.72em, baseline: -0.36em),
  code: text.with(font: "DejaVu Sans Mono", size: 0.82em),
  alert: text.with(weight: "bold", fill: rgb("#a83c00")),
)
#let rich(part) = {
  if type(part) == str { part }
  else if type(part) == array { part.map(rich).join(default: "") }
  else { styles.at(part.style)(rich(part.text)) }
}

#set document(title: doc.title, author: if doc.author == "" { () } else { doc.author }, date: none)
#let fonts = ("Libertinus Serif", "STIXGeneral", "DejaVu Sans", ..json(bytes(sys.inputs.fonts)))
#set text(font: fonts, size: 10pt, lang: "en", hyphenate: false)
#set par(leading: 0.58em, spacing: 0.95em)
#let (paper, width) = (a4: ("a4", 210mm), letter: ("us-letter", 8.5in)).at(doc.paper)
#set page(paper: paper, margin: (x: (width - text-width) / 2, top: 20mm, bottom: 22mm), footer: context {
  set text(8.5pt, fill: muted)
  grid(columns: (1fr, auto), gutter: 2em, doc.title, counter(page).display("1 / 1", both: true))
})
#show heading: set text(fill: accent)
#show heading: set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 1): set text(13.5pt)
#show heading.where(level: 2): set text(11pt)
#show heading.where(level: 3): set text(10pt)

#let caption(kind, body) = {
  counter(kind).step()
  set text(9pt)
  [#strong[#kind #context counter(kind).display().] #rich(body)]
}

// Begin a new page unless this much of the present one is left.
#let need(height) = {
  block(height: height, breakable: false, sticky: height == 0mm, above: 1.2em, below: 0pt)
  v(-height)
}

// The titles over groups of columns, as cells that span them.
#let group-cells(columns) = {
  let runs = ()
  for column in columns {
    if runs.len() > 0 and runs.last().title == column.group { runs.last().span += 1 }
    else { runs.push((title: column.group, span: 1)) }
  }
  runs.map(run => table.cell(colspan: run.span, align: center + bottom, inset: (bottom: 0pt), {
    if run.title != "" {
      block(rich(run.title), below: 2.5pt)
      context place(bottom, dy: 2.5pt, line(length: 100%, stroke: 0.3pt))
    }
  }))
}

// A few rows as wide as the whole table. To measure all of a long one would take hundreds of megabytes.
#let widest-rows(it) = {
  let letters(part) = {
    if type(part) == str { calc.max(..part.split("\n").map(line => line.clusters().len())) }
    else if type(part) == array { part.map(letters).sum(default: 0) }
    else { letters(part.text) }
  }
  let rows = it.rows.filter(row => type(row) == array)
  let columns = range(it.columns.len()).map(at => rows.map(row => row.at(at)).sorted(key: letters).rev())
  range(calc.min(rows.len(), 4)).map(rank => columns.map(cells => cells.at(rank)))
}

#let set-table(it) = {
  let count = it.columns.len()
  let grouped = it.columns.any(column => column.group != "")
  let sides = (left: left, right: right, center: center)
  let short = it.rows.len() <= 12
  need(if short { 0mm } else { 27mm })
  if it.caption != "" { block(caption("Table", it.caption), sticky: true, above: 0pt, below: 0.6em) }
  set text(8.5pt, number-width: "tabular")
  set par(leading: 0.42em)
  set table.cell(breakable: false)
  let body(rows, widths, gap, above: none) = table(
    columns: widths,
    align: it.columns.map(column => sides.at(column.align)),
    stroke: none,
    inset: (x: gap, y: 2.7pt),
    table.header(
      table.cell(colspan: count, inset: 0pt, above),
      table.hline(stroke: 0.7pt),
      ..if grouped { group-cells(it.columns) },
      ..it.columns.map(column => table.cell(
        align: sides.at(column.align) + bottom, inset: (top: if grouped { 5pt } else { 4pt }, bottom: 4pt),
        rich(column.title),
      )),
      table.hline(stroke: 0.4pt),
    ),
    ..rows.map(row => if type(row) == array { row.map(rich) } else {
      table.header(level: 2, table.cell(colspan: count, align: left, fill: luma(240), emph(rich(row.text))))
    }).flatten(),
    table.footer(table.cell(colspan: count, inset: 1pt, none), table.hline(stroke: 0.7pt)),
  )
  // Width to spare goes between the columns. If there is none, the widest columns wrap.
  let fitted = context {
    let spare = (text-width - measure(body(widest-rows(it), count, least-gap)).width) / (2 * count)
    let stretched = (it.columns.position(column => column.wraps), 0).find(at => at != none)
    let widths = range(count).map(at => if at == stretched and spare > 0pt { 1fr } else { auto })
    let (first-page, number) = (here().page(), counter("Table").display())
    let continued = context if it.caption != "" and here().page() > first-page {
      place(left + bottom, dy: -5pt, text(9pt)[*Table #number,* continued])
    }
    body(it.rows, widths, least-gap + calc.min(calc.max(spare - 0.1pt, 0pt), 14pt), above: continued)
  }
  block(fitted, above: 0pt, breakable: not short, sticky: short and it.note != "", below: if it.note == "" { 1.6em } else { 0.5em })
  if it.note != "" { block(text(8pt, rich(it.note)), above: 0.5em, below: 1.6em) }
}

#let blocks = (
  Heading: it => heading(
    rich(it.text), level: it.level, outlined: it.numbered, numbering: if it.numbered { "1.1" },
  ),
  Paragraph: it => block(par(rich(it.text), justify: true), sticky: it.leads),
  Bullets: it => list(..it.items.map(rich)),
  References: it => {
    set text(8.5pt)
    set par(leading: 0.45em)
    show regex("doi:10\.\S*[^\s.,;)]"): found => link("https://doi.org/" + found.text.slice(4), found)
    set grid.cell(breakable: false)
    grid(
      columns: (auto, 1fr), align: (right, left), gutter: 0.7em,
      ..it.items.enumerate(start: 1).map(((number, source)) => ([[#number]], source)).flatten(),
    )
  },
  Facts: it => context {
    let facts = grid(
      columns: (auto, 1fr), column-gutter: 1.2em, row-gutter: 0.75em,
      ..it.items.map(((label, body)) => (strong(rich(label)), rich(body))).flatten(),
    )
    block(facts, breakable: measure(facts, width: text-width).height > 60mm)
  },
  Listing: it => {
    let short = it.text.split("\n").len() <= 25
    block(fill: luma(246), inset: 7pt, width: 100%, breakable: not short, text(9pt, raw(it.text, block: true)))
  },
  Attachment: it => pdf.attach(it.file, bytes(it.text), mime-type: "text/plain", description: it.file),
  Equations: equations,
  Table: set-table,
  Plot: it => block(breakable: false, width: 100%, above: 1.2em, below: 1.2em, {
    align(center, image(bytes(it.figure), format: "svg"))
    if it.caption != "" { block(caption("Figure", it.caption), above: 0.3em) }
  }),
  Contents: it => {
    heading(level: 2, outlined: false)[Contents]
    outline(title: none, depth: it.depth)
  },
  PageBreak: it => pagebreak(weak: true),
)

#block(text(19pt, weight: "bold", fill: accent, doc.title), below: 0.9em)
#let byline = (doc.author, doc.laboratory).filter(line => line != "")
#if byline != () { block(text(11.5pt, byline.join(linebreak())), below: 0.9em) }
#block(text(fill: muted, rich(doc.subtitle)), below: 0.8em)
#line(length: 100%, stroke: 0.6pt + accent)
#for it in doc.blocks { blocks.at(it.type)(it) }
