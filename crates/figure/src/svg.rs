//! A figure as SVG.

use crate::page::{Anchor, Figure, Label, Mark};

/// Text made safe between the tags of SVG or HTML.
pub fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

pub(crate) fn document(Figure { width, height, marks }: &Figure) -> String {
    let mut body = Body::default();
    body.add(marks);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
         font-family=\"DejaVu Sans, Verdana, sans-serif\" stroke-linejoin=\"round\">\n{}</svg>\n",
        body.text
    )
}

#[derive(Default)]
struct Body {
    text: String,
    clips: usize,
}

impl Body {
    fn add(&mut self, marks: &[Mark]) {
        for mark in marks {
            match mark {
                Mark::Fill { path, color } => {
                    self.text +=
                        &format!("<path d=\"{path}\" fill=\"{color}\" fill-rule=\"evenodd\"/>\n");
                }
                Mark::Stroke { path, color, width } => {
                    self.text += &format!(
                        "<path d=\"{path}\" fill=\"none\" stroke=\"{color}\" stroke-width=\"{width}\"/>\n"
                    );
                }
                Mark::Text(label) => self.text += &text(label),
                Mark::Clipped { path, marks } => {
                    self.clips += 1;
                    let id = self.clips;
                    self.text += &format!(
                        "<clipPath id=\"c{id}\"><path d=\"{path}\"/></clipPath><g clip-path=\"url(#c{id})\">\n"
                    );
                    self.add(marks);
                    self.text += "</g>\n";
                }
            }
        }
    }
}

fn text(label: &Label) -> String {
    let Label { at: [x, y], size, color, .. } = label;
    let anchor = match label.anchor {
        Anchor::Start => "start",
        Anchor::Middle | Anchor::Upright => "middle",
        Anchor::End => "end",
    };
    let turn = match label.anchor {
        Anchor::Upright => format!(" transform=\"rotate(-90 {x:.2} {y:.2})\""),
        _ => String::new(),
    };
    format!(
        "<text x=\"{x:.2}\" y=\"{:.2}\" font-size=\"{size:.1}\" fill=\"{color}\" text-anchor=\"{anchor}\"{turn}>{}</text>\n",
        label.baseline(),
        escaped(&label.text)
    )
}
