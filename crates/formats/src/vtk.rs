//! VTK's legacy binary file, which ParaView opens.

use std::io::{self, Write};

/// A surface with named values at its points.
pub struct Surface<'a> {
    pub title: &'a str,
    pub points: &'a [[f64; 3]],
    pub triangles: &'a [[usize; 3]],
    /// Names hold no spaces.
    pub scalars: &'a [(&'a str, &'a [f32])],
}

impl Surface<'_> {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        const VERTEX: u32 = 1;
        const TRIANGLE: u32 = 5;
        // The title is one line of at most 256 bytes.
        let title =
            self.title[..self.title.floor_char_boundary(250)].replace(char::is_control, " ");
        writeln!(out, "# vtk DataFile Version 3.0\n{title}\nBINARY\nDATASET UNSTRUCTURED_GRID")?;
        let count = self.points.len();
        writeln!(out, "POINTS {count} double")?;
        block(out, self.points.as_flattened().iter().map(|x| x.to_be_bytes()))?;

        // A point in no triangle is drawn only if it is a cell of its own.
        let mut lone = vec![true; count];
        for &corner in self.triangles.as_flattened() {
            lone[corner] = false;
        }
        let lone: Vec<usize> = (0..count).filter(|&point| lone[point]).collect();
        let cells = self.triangles.len() + lone.len();
        writeln!(out, "CELLS {cells} {}", 4 * self.triangles.len() + 2 * lone.len())?;
        let triangles = self.triangles.iter().flat_map(|&[a, b, c]| [3, a, b, c]);
        let corners = triangles.chain(lone.iter().flat_map(|&point| [1, point]));
        block(out, corners.map(|number| (number as u32).to_be_bytes()))?;
        writeln!(out, "CELL_TYPES {cells}")?;
        let kind = |cell| if cell < self.triangles.len() { TRIANGLE } else { VERTEX };
        block(out, (0..cells).map(|cell| kind(cell).to_be_bytes()))?;

        writeln!(out, "POINT_DATA {count}")?;
        for (name, values) in self.scalars {
            writeln!(out, "SCALARS {name} float 1\nLOOKUP_TABLE default")?;
            block(out, values.iter().map(|value| value.to_be_bytes()))?;
        }
        Ok(())
    }
}

fn block<const N: usize>(
    out: &mut dyn Write,
    values: impl Iterator<Item = [u8; N]>,
) -> io::Result<()> {
    out.write_all(values.collect::<Vec<_>>().as_flattened())?;
    writeln!(out)
}
