//! A page of marks. Lengths are in pixels, 96 to the inch, from the top left.

pub type Point = [f64; 2];

pub const INK: &str = "#1a1a1a";
pub const GREY: &str = "#666666";
pub const BLUE: &str = "#1f6fb4";
pub const ORANGE: &str = "#d55e00";

#[derive(Debug, Clone, Copy)]
pub struct Frame {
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
pub fn circle([x, y]: Point, radius: f64) -> String {
    let arc = format!("a{radius:.2} {radius:.2} 0 1 0");
    format!("M{:.2} {y:.2}{arc} {:.2} 0{arc} {:.2} 0Z", x - radius, 2.0 * radius, -2.0 * radius)
}

/// Path data for a line through points. It breaks at a point that is not finite.
pub fn polyline(points: impl IntoIterator<Item = Point>) -> String {
    let mut drawing = false;
    let step = |[x, y]: Point| {
        let continues = std::mem::replace(&mut drawing, (x + y).is_finite());
        drawing.then(|| format!("{}{x:.2} {y:.2}", if continues { 'L' } else { 'M' }))
    };
    points.into_iter().filter_map(step).collect()
}

/// Which part of a text is at its point.
#[derive(Debug, Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// The middle, reading upwards.
    Upright,
}

/// Paths are SVG's path data, and colours are SVG's too.
#[derive(Debug, Clone)]
pub(crate) enum Mark {
    Fill { path: String, color: String },
    Stroke { path: String, color: String, width: f64 },
    Text(Label),
    Clipped { path: String, marks: Vec<Mark> },
}

#[derive(Debug, Clone)]
pub(crate) struct Label {
    /// At the middle of the letters' height.
    pub at: Point,
    pub anchor: Anchor,
    pub size: f64,
    pub color: String,
    pub text: String,
}

impl Label {
    pub fn baseline(&self) -> f64 {
        self.at[1] + 0.35 * self.size
    }
}

/// A picture, ready to be saved as PNG or SVG.
#[derive(Debug, Clone)]
pub struct Figure {
    pub(crate) width: f64,
    pub(crate) height: f64,
    pub(crate) marks: Vec<Mark>,
}

impl Figure {
    /// Where the drawing may begin, under the title.
    #[doc(hidden)]
    pub const TOP: f64 = 64.0;

    #[doc(hidden)]
    pub fn new(width: f64, height: f64, title: &str, subtitle: &str) -> Self {
        let mut figure = Self { width, height, marks: Vec::new() };
        figure.fill(&Frame::new(0.0, 0.0, width, height).outline(), "white");
        for (text, y, size, color) in [(title, 24.0, 16.0, INK), (subtitle, 45.0, 12.0, GREY)] {
            // A long case name shrinks, and so stays on the page.
            let fitting = (width - 40.0) / (0.56 * text.chars().count() as f64);
            figure.text([20.0, y], Anchor::Start, fitting.min(size), color, text);
        }
        figure
    }

    #[doc(hidden)]
    pub fn fill(&mut self, path: &str, color: &str) {
        self.marks.push(Mark::Fill { path: path.into(), color: color.into() });
    }

    #[doc(hidden)]
    pub fn stroke(&mut self, path: &str, color: &str, width: f64) {
        self.marks.push(Mark::Stroke { path: path.into(), color: color.into(), width });
    }

    #[doc(hidden)]
    pub fn line(&mut self, from: Point, to: Point, color: &str, width: f64) {
        self.stroke(&polyline([from, to]), color, width);
    }

    /// The point is at the middle of the letters' height.
    #[doc(hidden)]
    pub fn text(&mut self, at: Point, anchor: Anchor, size: f64, color: &str, text: &str) {
        let label = Label { at, anchor, size, color: color.into(), text: text.into() };
        self.marks.push(Mark::Text(label));
    }

    /// Text in the size and colour of axis labels.
    #[doc(hidden)]
    pub fn label(&mut self, at: Point, anchor: Anchor, text: &str) {
        self.text(at, anchor, 12.0, INK, text);
    }

    #[doc(hidden)]
    pub fn clipped(&mut self, path: &str, draw: impl FnOnce(&mut Self)) {
        let first = self.marks.len();
        draw(self);
        let marks = self.marks.split_off(first);
        self.marks.push(Mark::Clipped { path: path.into(), marks });
    }

    /// Names and line colours in a row.
    #[doc(hidden)]
    pub fn legend<'a>(
        &mut self,
        [mut x, y]: Point,
        entries: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) {
        for (name, color) in entries {
            let name = cardiofield_base::error::clipped(name);
            self.line([x, y], [x + 22.0, y], color, 2.0);
            self.label([x + 28.0, y], Anchor::Start, &name);
            x += 52.0 + 7.0 * name.chars().count() as f64;
        }
    }
}
