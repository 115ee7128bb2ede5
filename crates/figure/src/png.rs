//! A figure as PNG. One built-in font draws all text, so a picture is the same on every computer.

use ab_glyph::{Font, FontRef, GlyphId, OutlineCurve};
use cardiofield_base::{Error, Result};
use svgtypes::{SimplePathSegment, SimplifyingPathParser};
use tiny_skia::{
    Color, FillRule, LineJoin, Mask, Paint, Path, PathBuilder, Pixmap, Stroke, Transform,
};

use crate::page::{Anchor, Figure, Label, Mark};
use crate::svg::printable;

const RESOLUTIONS: std::ops::RangeInclusive<u32> = 24..=600;

pub(crate) fn encode(figure: &Figure, dots_per_inch: u32) -> Result<Vec<u8>> {
    let pixels = render(figure, dots_per_inch)?;
    pixels.encode_png().map_err(|cause| Error::input(format!("cannot encode the picture: {cause}")))
}

fn render(figure: &Figure, dots_per_inch: u32) -> Result<Pixmap> {
    if !RESOLUTIONS.contains(&dots_per_inch) {
        return Err(Error::input(format!("cannot draw at {dots_per_inch} dots per inch"))
            .help(format!("give {} to {}", RESOLUTIONS.start(), RESOLUTIONS.end())));
    }
    let scale = f64::from(dots_per_inch) / 96.0;
    let pixels = Pixmap::new((figure.width * scale) as u32, (figure.height * scale) as u32)
        .ok_or_else(|| Error::input("the picture is too large").help("save it as .svg"))?;
    let mut canvas = Canvas {
        pixels,
        scale: Transform::from_scale(scale as f32, scale as f32),
        font: FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is whole"),
    };
    canvas.pixels.fill(Color::WHITE);
    for mark in &figure.marks {
        canvas.draw(mark, None);
    }
    Ok(canvas.pixels)
}

struct Canvas {
    pixels: Pixmap,
    scale: Transform,
    font: FontRef<'static>,
}

impl Canvas {
    /// `None` if the mark has nothing to show, as an empty path has not.
    fn draw(&mut self, mark: &Mark, clip: Option<&Mask>) -> Option<()> {
        match mark {
            Mark::Fill { path, color } => {
                self.pixels.fill_path(
                    &parsed(path)?,
                    &paint(color)?,
                    FillRule::EvenOdd,
                    self.scale,
                    clip,
                );
            }
            Mark::Stroke { path, color, width } => {
                let stroke = Stroke {
                    width: *width as f32,
                    line_join: LineJoin::Round,
                    ..Stroke::default()
                };
                self.pixels.stroke_path(&parsed(path)?, &paint(color)?, &stroke, self.scale, clip);
            }
            Mark::Text(label) => {
                let letters = self.letters(label)?;
                self.pixels.fill_path(
                    &letters,
                    &paint(&label.color)?,
                    FillRule::Winding,
                    self.scale,
                    clip,
                );
            }
            Mark::Clipped { path, marks } => {
                let mask = self.mask(&parsed(path)?, clip)?;
                for mark in marks {
                    self.draw(mark, Some(&mask));
                }
            }
        }
        Some(())
    }

    fn mask(&self, path: &Path, outer: Option<&Mask>) -> Option<Mask> {
        let Some(outer) = outer else {
            let mut mask = Mask::new(self.pixels.width(), self.pixels.height())?;
            mask.fill_path(path, FillRule::Winding, true, self.scale);
            return Some(mask);
        };
        let mut mask = outer.clone();
        mask.intersect_path(path, FillRule::Winding, true, self.scale);
        Some(mask)
    }

    /// The outlines of a label's letters, in their place on the page.
    fn letters(&self, label: &Label) -> Option<Path> {
        let text = printable(&label.text);
        // As in SVG, a run of spaces is one, and there are none at the ends.
        let text = text.split_ascii_whitespace().collect::<Vec<_>>().join(" ");
        let mut outlines = PathBuilder::new();
        let mut width = 0.0;
        let mut previous = None;
        for glyph in text.chars().map(|letter| self.font.glyph_id(letter)) {
            width += previous.map_or(0.0, |previous| self.font.kern_unscaled(previous, glyph));
            self.trace(glyph, width, &mut outlines);
            width += self.font.h_advance_unscaled(glyph);
            previous = Some(glyph);
        }
        let before_anchor = match label.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle | Anchor::Upright => width / 2.0,
            Anchor::End => width,
        };
        let [x, y] = label.at.map(|length| length as f32);
        let size = label.size as f32 / self.font.units_per_em()?;
        let level = Transform::from_translate(-before_anchor, 0.0)
            .post_scale(size, -size)
            .post_translate(x, label.baseline() as f32);
        outlines.finish()?.transform(match label.anchor {
            Anchor::Upright => level.post_rotate_at(-90.0, x, y),
            _ => level,
        })
    }

    /// Adds a glyph's curves in the font's units, with its origin at `left`.
    fn trace(&self, glyph: GlyphId, left: f32, path: &mut PathBuilder) {
        let mut pen = None;
        for curve in self.font.outline(glyph).into_iter().flat_map(|outline| outline.curves) {
            let (OutlineCurve::Line(start, end)
            | OutlineCurve::Quad(start, _, end)
            | OutlineCurve::Cubic(start, _, _, end)) = curve;
            if pen.replace(end) != Some(start) {
                path.move_to(left + start.x, start.y);
            }
            match curve {
                OutlineCurve::Line(..) => path.line_to(left + end.x, end.y),
                OutlineCurve::Quad(_, a, _) => path.quad_to(left + a.x, a.y, left + end.x, end.y),
                OutlineCurve::Cubic(_, a, b, _) => {
                    path.cubic_to(left + a.x, a.y, left + b.x, b.y, left + end.x, end.y);
                }
            }
        }
    }
}

fn paint(color: &str) -> Option<Paint<'static>> {
    let svgtypes::Color { red, green, blue, alpha } = color.parse().ok()?;
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    Some(paint)
}

/// As in SVG, a path ends at its first fault.
fn parsed(data: &str) -> Option<Path> {
    let mut path = PathBuilder::new();
    for segment in SimplifyingPathParser::from(data).map_while(Result::ok) {
        match segment {
            SimplePathSegment::MoveTo { x, y } => path.move_to(x as f32, y as f32),
            SimplePathSegment::LineTo { x, y } => path.line_to(x as f32, y as f32),
            SimplePathSegment::Quadratic { x1, y1, x, y } => {
                path.quad_to(x1 as f32, y1 as f32, x as f32, y as f32);
            }
            SimplePathSegment::CurveTo { x1, y1, x2, y2, x, y } => {
                path.cubic_to(x1 as f32, y1 as f32, x2 as f32, y2 as f32, x as f32, y as f32);
            }
            SimplePathSegment::ClosePath => path.close(),
        }
    }
    path.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::page::{Frame, circle};

    /// The area in ink, and the least and greatest x and y that have any.
    fn ink(draw: impl FnOnce(&mut Figure)) -> (f64, [u32; 4]) {
        let mut figure = Figure::new(200.0, 200.0, "", "");
        draw(&mut figure);
        let pixels = render(&figure, 96).unwrap();
        let mut area = 0.0;
        let mut bounds = [u32::MAX, 0, u32::MAX, 0];
        for (at, pixel) in (0..).zip(pixels.pixels()).filter(|(_, pixel)| pixel.red() < 255) {
            let [x, y] = [at % 200, at / 200];
            area += 1.0 - f64::from(pixel.red()) / 255.0;
            bounds = [bounds[0].min(x), bounds[1].max(x), bounds[2].min(y), bounds[3].max(y)];
        }
        (area, bounds)
    }

    #[test]
    fn a_disc_clipped_twice_leaves_a_quarter() {
        let (area, bounds) = ink(|figure| {
            figure.clipped(&Frame::new(100.0, 0.0, 100.0, 200.0).outline(), |figure| {
                figure.clipped(&Frame::new(0.0, 100.0, 200.0, 100.0).outline(), |figure| {
                    figure.fill(&circle([100.0, 100.0], 60.0), "black");
                });
            });
        });
        assert!((area / (900.0 * std::f64::consts::PI) - 1.0).abs() < 0.005, "{area}");
        assert_eq!(bounds, [100, 159, 100, 159]);
    }

    #[test]
    fn text_stands_at_its_anchor() {
        let bounds =
            |anchor| ink(|figure| figure.text([100.0, 100.0], anchor, 20.0, "black", " HHH ")).1;
        // In DejaVu Sans, H advances by 0.752 of the size, has margins of 0.098 and is 0.729 high.
        assert_eq!(bounds(Anchor::Start), [102, 143, 92, 106]);
        assert_eq!(bounds(Anchor::End)[..2], [56, 97]);
        assert_eq!(bounds(Anchor::Middle)[..2], [79, 120]);
        assert_eq!(bounds(Anchor::Upright), [92, 106, 79, 120]);
    }
}
