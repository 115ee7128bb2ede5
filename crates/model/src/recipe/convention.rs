//! The unit and axes in which a file of points is read.

use cardiofield_base::Result;
use cardiofield_base::error::clipped;
use cardiofield_base::geometry::Vec3;
use cardiofield_formats::mesh::Declared;
use cardiofield_formats::toml_in::Key;
use nalgebra::Matrix3;

use super::keys::Unit;

impl Unit {
    const ALL: [Self; 4] = [Self::M, Self::Cm, Self::Mm, Self::Um];

    fn symbol(self) -> &'static str {
        match self {
            Self::M => "m",
            Self::Cm => "cm",
            Self::Mm => "mm",
            Self::Um => "um",
        }
    }

    fn of_metres(metres: f64) -> Option<Self> {
        Self::ALL.into_iter().find(|unit| (unit.millimetres() / (1e3 * metres) - 1.0).abs() < 1e-9)
    }

    pub(super) fn millimetres(self) -> f64 {
        match self {
            Self::M => 1e3,
            Self::Cm => 10.0,
            Self::Mm => 1.0,
            Self::Um => 1e-3,
        }
    }

    /// Advice for a file that was read in this unit, given a test of a factor by which to enlarge it.
    pub(super) fn advice(self, fits: impl Fn(f64) -> bool) -> Option<String> {
        let mut others = Self::ALL.into_iter().filter(|&unit| unit != self);
        let likely = others.find(|unit| fits(unit.millimetres() / self.millimetres()))?.symbol();
        let read = self.symbol();
        Some(format!(
            "the file was read in {read}, but looks like {likely}: set unit = \"{likely}\""
        ))
    }
}

/// Where a file's x, y and z point.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Axes([char; 3]);

impl Axes {
    const OURS: Self = Self(['A', 'L', 'S']);

    fn parse(letters: &str) -> Option<Self> {
        let letters: Vec<char> = letters.to_uppercase().chars().collect();
        Some(Self(letters.try_into().ok()?)).filter(|axes| axes.matrix().determinant() != 0.0)
    }

    /// Its columns are the file's axes in ours.
    fn matrix(self) -> Matrix3<f64> {
        let axis = |letter: char| {
            "APLRSI".find(letter).map_or(Vec3::zeros(), |at| Vec3::ith(at / 2, [1.0, -1.0][at % 2]))
        };
        Matrix3::from_columns(&self.0.map(axis))
    }
}

impl std::fmt::Display for Axes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&String::from_iter(self.0))
    }
}

/// How firmly a unit or axes hold against what a file states.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Standing {
    /// Nothing has said so.
    Usual,
    /// As the torso's, or as a file stated.
    Inherited,
    /// By this file's own key.
    Given,
}

/// How the torso's file, and by default all others, are to be read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Convention {
    pub(super) unit: Unit,
    axes: Axes,
    matrix: Matrix3<f64>,
    of_unit: Standing,
    of_axes: Standing,
    /// What the torso's file stated, if the recipe says otherwise. Other files are not believed in it.
    overruled: Option<Axes>,
}

impl Convention {
    /// Millimetres, in our axes.
    pub(super) fn ours() -> Self {
        let usual = Standing::Usual;
        let matrix = Matrix3::identity();
        Self {
            unit: Unit::Mm,
            axes: Axes::OURS,
            matrix,
            of_unit: usual,
            of_axes: usual,
            overruled: None,
        }
    }

    /// From the `axes` and `unit` of the table at `key`.
    pub(super) fn new(key: &Key, axes: Option<&str>, unit: Option<Unit>) -> Result<Self> {
        let usual = Self::ours().with_unit(unit);
        let Some(letters) = axes else { return Ok(usual) };
        let help = "write where the file's x, y and z point, \
            with one each of A or P, L or R, and S or I, as in \"LPS\"";
        let refusal = || {
            key.get("axes").error(format!("`{}` does not name three axes", clipped(letters)), help)
        };
        Ok(usual.with_axes(Axes::parse(letters).ok_or_else(refusal)?, Standing::Given))
    }

    fn with_axes(self, axes: Axes, of_axes: Standing) -> Self {
        Self { axes, matrix: axes.matrix(), of_axes, ..self }
    }

    pub(super) fn with_unit(self, unit: Option<Unit>) -> Self {
        unit.map_or(self, |unit| Self { unit, of_unit: Standing::Given, ..self })
    }

    /// For a format whose custom is another unit than the torso's.
    pub(super) fn usually_in(self, usual: Unit) -> Self {
        Self { unit: usual, of_unit: Standing::Usual, ..self }
    }

    /// With what the file `name` states, unless a key says otherwise.
    pub(super) fn heeding(
        mut self,
        declared: &Declared,
        name: &str,
        warnings: &mut Vec<String>,
    ) -> Self {
        let overruled = |stated: String, read: String| {
            format!("{name} states {stated}, but is read in the recipe's {read}")
        };
        if let Some(unit) =
            declared.metres.and_then(Unit::of_metres).filter(|&unit| unit != self.unit)
        {
            match self.of_unit {
                Standing::Given => warnings.push(overruled(
                    format!("the unit {}", unit.symbol()),
                    self.unit.symbol().into(),
                )),
                _ => self.unit = unit,
            }
        }
        let Some(axes) = declared.axes.as_deref().and_then(Axes::parse) else { return self };
        if axes != self.axes && (self.of_axes == Standing::Given || self.overruled == Some(axes)) {
            warnings.push(overruled(format!("the axes {axes}"), self.axes.to_string()));
            return Self { overruled: Some(axes), ..self };
        }
        if axes != self.axes && self.of_axes == Standing::Inherited {
            warnings.push(format!(
                "{name} is read in its own axes, {axes}, and not the torso's {}",
                self.axes
            ));
        }
        self.with_axes(axes, Standing::Inherited)
    }

    /// For the other files, once the torso's has been read this way. No check can tell wrong axes,
    /// so a guess is announced.
    pub(super) fn shared(self, torso: &str, warnings: &mut Vec<String>) -> Self {
        if self.of_axes == Standing::Usual {
            warnings.push(format!(
                "{torso} is read in {} with x to the front, y to the left and z up; \
                 axes = \"ALS\" confirms that, and other letters change it",
                self.unit.symbol()
            ));
        }
        Self { of_unit: Standing::Inherited, of_axes: Standing::Inherited, ..self }
    }

    pub(super) fn millimetres(&self, point: [f64; 3]) -> Vec3 {
        self.matrix * Vec3::from(point) * self.unit.millimetres()
    }
}
