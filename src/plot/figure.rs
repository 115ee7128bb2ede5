//! A page of SVG. Lengths are in pixels, 96 to the inch, from the top left.

use std::io;
use std::path::Path;

use resvg::{tiny_skia, usvg};

use crate::Result;
use crate::formats::{atomic, extension};

pub(super) type Point = [f64; 2];

pub(super) const INK: &str = "#1a1a1a";
pub(super) const GREY: &str = "#666666";
pub(super) const BLUE: &str = "#1f6fb4";
pub(super) const ORANGE: &str = "#d55e00";

#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Frame {
    pub fn new(left: f64, top: f64, width: f64, height: f64) -> Self {
        Self { left, top, width, height }
    }

    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }

    pub fn center(&self) -> Point {
        [self.left + self.width / 2.0, self.top + self.height / 2.0]
    }

    /// As SVG path data.
    pub fn outline(&self) -> String {
        format!(
            "M{:.2} {:.2}H{:.2}V{:.2}H{:.2}Z",
            self.left,
            self.top,
            self.right(),
            self.bottom(),
            self.left
        )
    }
}

/// Path data for a circle.
pub(super) fn circle([x, y]: Point, radius: f64) -> String {
    let arc = format!("a{radius:.2} {radius:.2} 0 1 0");
    format!("M{:.2} {y:.2}{arc} {:.2} 0{arc} {:.2} 0Z", x - radius, 2.0 * radius, -2.0 * radius)
}

/// Path data for a line through points. It breaks at a point that is not finite.
pub(super) fn polyline(points: impl IntoIterator<Item = Point>) -> String {
    let mut drawing = false;
    let step = |[x, y]: Point| {
        let continues = std::mem::replace(&mut drawing, (x + y).is_finite());
        drawing.then(|| format!("{}{x:.2} {y:.2}", if continues { 'L' } else { 'M' }))
    };
    points.into_iter().filter_map(step).collect()
}

/// Which part of a text is at its point.
#[derive(Debug, Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// The middle, reading upwards.
    Upright,
}

#[derive(Debug)]
pub(crate) struct Figure {
    width: f64,
    height: f64,
    body: String,
    clips: usize,
}

impl Figure {
    pub const FORMATS: [&str; 2] = ["png", "svg"];
    /// Where the drawing may begin, under the title.
    pub(super) const TOP: f64 = 64.0;

    pub(super) fn new(width: f64, height: f64, title: &str, subtitle: &str) -> Self {
        let mut figure = Self { width, height, body: String::new(), clips: 0 };
        figure.fill(&Frame::new(0.0, 0.0, width, height).outline(), "white");
        for (text, y, size, color) in [(title, 24.0, 16.0, INK), (subtitle, 45.0, 12.0, GREY)] {
            // A long case name shrinks, and so stays on the page.
            let fitting = (width - 40.0) / (0.56 * text.chars().count() as f64);
            figure.text([20.0, y], Anchor::Start, fitting.min(size), color, text);
        }
        figure
    }

    pub(super) fn fill(&mut self, path: &str, color: &str) {
        self.body += &format!("<path d=\"{path}\" fill=\"{color}\" fill-rule=\"evenodd\"/>\n");
    }

    pub(super) fn stroke(&mut self, path: &str, color: &str, width: f64) {
        self.body += &format!(
            "<path d=\"{path}\" fill=\"none\" stroke=\"{color}\" stroke-width=\"{width}\"/>\n"
        );
    }

    pub(super) fn line(&mut self, from: Point, to: Point, color: &str, width: f64) {
        self.stroke(&polyline([from, to]), color, width);
    }

    /// `y` is the middle of the letters' height.
    pub(super) fn text(
        &mut self,
        [x, y]: Point,
        anchor: Anchor,
        size: f64,
        color: &str,
        text: &str,
    ) {
        let (anchor, turn) = match anchor {
            Anchor::Start => ("start", String::new()),
            Anchor::Middle => ("middle", String::new()),
            Anchor::End => ("end", String::new()),
            Anchor::Upright => ("middle", format!(" transform=\"rotate(-90 {x:.2} {y:.2})\"")),
        };
        let baseline = y + 0.35 * size;
        let text = escaped(text);
        self.body += &format!(
            "<text x=\"{x:.2}\" y=\"{baseline:.2}\" font-size=\"{size:.1}\" fill=\"{color}\" text-anchor=\"{anchor}\"{turn}>{text}</text>\n"
        );
    }

    /// Text in the size and colour of axis labels.
    pub(super) fn label(&mut self, at: Point, anchor: Anchor, text: &str) {
        self.text(at, anchor, 12.0, INK, text);
    }

    pub(super) fn clipped(&mut self, path: &str, draw: impl FnOnce(&mut Self)) {
        self.clips += 1;
        let id = self.clips;
        self.body += &format!(
            "<clipPath id=\"c{id}\"><path d=\"{path}\"/></clipPath><g clip-path=\"url(#c{id})\">\n"
        );
        draw(self);
        self.body += "</g>\n";
    }

    /// Names and line colours in a row.
    pub(super) fn legend<'a>(
        &mut self,
        [mut x, y]: Point,
        entries: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) {
        for (name, color) in entries {
            let name = crate::error::clipped(name);
            self.line([x, y], [x + 22.0, y], color, 2.0);
            self.label([x + 28.0, y], Anchor::Start, &name);
            x += 52.0 + 7.0 * name.chars().count() as f64;
        }
    }

    pub fn svg(&self) -> String {
        let Self { width, height, body, .. } = self;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"DejaVu Sans, Verdana, sans-serif\" stroke-linejoin=\"round\">\n{body}</svg>\n"
        )
    }

    fn png(&self, dots_per_inch: u32) -> io::Result<Vec<u8>> {
        let resolvers = usvg::Resolvers { font: &BuiltInFont, ..Default::default() };
        let tree = usvg::Tree::from_str(&self.svg(), &usvg::Options::default(), &resolvers)
            .map_err(io::Error::other)?;
        let scale = f64::from(dots_per_inch) / 96.0;
        let mut pixels =
            tiny_skia::Pixmap::new((self.width * scale) as u32, (self.height * scale) as u32)
                .ok_or_else(|| io::Error::other("the picture is too large"))?;
        pixels.fill(tiny_skia::Color::WHITE);
        resvg::render(
            &tree,
            tiny_skia::Transform::from_scale(scale as f32, scale as f32),
            &mut pixels.as_mut(),
        );
        pixels.encode_png().map_err(io::Error::other)
    }

    /// The path's extension is one of [`Self::FORMATS`].
    pub fn save(&self, path: &Path, dots_per_inch: u32) -> Result<()> {
        atomic::write(path, |out| match &*extension(path) {
            "png" => out.write_all(&self.png(dots_per_inch)?),
            _ => out.write_all(self.svg().as_bytes()),
        })
    }
}

/// One font for all text, so that a picture is the same on every computer.
struct BuiltInFont;

impl usvg::FontResolver for BuiltInFont {
    fn select_font(&self, _: &usvg::Font) -> Option<usvg::FontKey> {
        Some(usvg::FontKey(0))
    }

    fn select_fallback(
        &self,
        _: char,
        _: &usvg::Font,
        _: &[usvg::FontKey],
    ) -> Option<usvg::FontKey> {
        None
    }

    fn load(&self, _: usvg::FontKey) -> Option<usvg::FontData> {
        Some(usvg::FontData::new(dejavu::sans::regular(), 0))
    }
}

/// Text made safe between the tags of SVG or HTML.
pub(crate) fn escaped(text: &str) -> String {
    let allowed =
        text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    allowed.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
