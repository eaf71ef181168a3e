// A PDF of certificates and summary tables.
#import "page.typ": data
#import "sample.typ": certificate
#import "summary.typ": summary

#set document(title: "Soil test certificate")
#set text(font: "DejaVu Sans", size: 8pt)
#set par(leading: 0.5em)

#for (key, each) in data.documents.enumerate() {
  if "summary" in each { summary(key, each) } else { certificate(key, each) }
}
