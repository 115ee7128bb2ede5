//! Units, as files and people spell them.

use cardiofield_base::error::rounded;

const PREFIXES: [(f64, &[&str]); 6] = [
    (1.0, &[""]),
    (1e3, &["k", "kilo", "к"]),
    (1e-2, &["c", "centi", "с"]),
    (1e-3, &["m", "milli", "м", "милли"]),
    (1e-6, &["u", "µ", "μ", "mu", "mc", "micro", "mikro", "мк", "микро"]),
    (1e-9, &["n", "nano", "н"]),
];

/// Only the letters and digits, in lower case: `Sample_Rate` and `sampleRate` are the same.
pub fn plain(text: &str) -> String {
    text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

fn multiple_of(bases: &[&str], unit: &str) -> Option<f64> {
    let is_padding = |c: char| c.is_whitespace() || "[]()'\"._-".contains(c);
    let unit = unit.to_lowercase().replace(is_padding, "");
    let factor = |prefix: &str| PREFIXES.iter().find(|(_, names)| names.contains(&prefix));
    bases.iter().find_map(|base| Some(factor(unit.strip_suffix(base)?)?.0))
}

/// Volts in one of a unit, if it is a voltage.
pub fn volts_in(unit: &str) -> Option<f64> {
    multiple_of(&["v", "volt", "volts", "в", "вольт"], unit)
}

/// Seconds in one of a unit, if it is a time.
pub fn seconds_in(unit: &str) -> Option<f64> {
    multiple_of(&["s", "sec", "secs", "second", "seconds", "с", "сек"], unit)
        .filter(|seconds| [1.0, 1e-3, 1e-6].contains(seconds))
}

/// Metres in one of a unit, if it is a length.
pub fn metres_in(unit: &str) -> Option<f64> {
    let microns = ["micron", "microns"].contains(&&*plain(unit)).then_some(1e-6);
    multiple_of(&["m", "meter", "meters", "metre", "metres", "м"], unit).or(microns)
}

/// A rate such as `250`, `250 Hz` or `1 kHz`, in Hz.
pub fn hertz(text: &str) -> Option<f64> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let factor = if unit.is_empty() { 1.0 } else { multiple_of(&["hz", "hertz", "гц"], unit)? };
    Some(number.trim().parse::<f64>().ok()? * factor)
}

/// Millimetres of mercury in one of a unit, if it is a pressure.
pub fn mmhg_in(unit: &str) -> Option<f64> {
    match &*plain(unit) {
        "mmhg" | "torr" | "ммртст" => Some(1.0),
        "kpa" => Some(7.500_62),
        _ => None,
    }
}

/// What brings a potential, a moment, or a lead field's ratio of them to SI units.
pub fn to_si(unit: &str) -> Option<f64> {
    let simple = |unit: &str| volts_in(unit).or_else(|| multiple_of(&["am", "a·m", "a*m"], unit));
    match unit.split_once('/').or(unit.split_once(" per ")) {
        Some((above, below)) => Some(simple(above)? / simple(below)?),
        None => simple(unit),
    }
}

/// A column's title, such as `rr_ms`, `RR (ms)` or `x [cm]`.
#[derive(Debug, Clone, PartialEq)]
pub struct Title {
    /// In its [`plain`] form.
    pub name: String,
    /// Such as seconds in one of its unit, if it has one.
    pub factor: Option<f64>,
}

impl Title {
    /// `factor_of` knows the units that make sense here.
    pub fn parse(title: &str, factor_of: fn(&str) -> Option<f64>) -> Self {
        let title = title.trim();
        let marked = ["(", "[", "_", ",", "/", " in "].into_iter().find_map(|mark| {
            let (name, unit) = title.rsplit_once(mark)?;
            Some(Self { name: plain(name), factor: Some(factor_of(unit)?) })
        });
        marked.unwrap_or(Self { name: plain(title), factor: None })
    }
}

/// A warning, if no heart gives potentials of this range on the body or on itself. The values were
/// read at `read_as` volts to their unit.
pub fn doubt_of_potentials(range_volts: f64, read_as: f64) -> Option<String> {
    const POSSIBLE: std::ops::Range<f64> = 2e-5..0.15;
    const USUAL: f64 = 2e-3;
    const UNITS: [(f64, &str); 4] = [(1.0, "V"), (1e-3, "mV"), (1e-6, "uV"), (1e-9, "nV")];
    if POSSIBLE.contains(&range_volts) || range_volts == 0.0 {
        return None;
    }
    let distance = |volts: f64| (range_volts / read_as * volts / USUAL).ln().abs();
    let (_, likely) = UNITS.into_iter().min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)))?;
    let advice = match volts_in(likely) == Some(read_as) {
        true => "check their unit and gain".to_owned(),
        false => format!("their unit looks like {likely}: if so, add --unit {likely}"),
    };
    Some(format!("the potentials span {} V, which no heart gives; {advice}", rounded(range_volts)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_have_their_worth_and_others_none() {
        for unit in ["uV", "µV", "μV", "[uv]", "microvolts", "Micro-Volt", "uVolt", "мкВ"] {
            assert_eq!(volts_in(unit), Some(1e-6), "{unit}");
        }
        assert_eq!(
            ["mV", "Volts", "mmHg", "", "V/V"].map(volts_in),
            [Some(1e-3), Some(1.0), None, None, None]
        );
        assert_eq!(["msec", "s", "ns", "m"].map(seconds_in), [Some(1e-3), Some(1.0), None, None]);
        assert_eq!(["m", "mm", "Centimeters"].map(metres_in), [1.0, 1e-3, 1e-2].map(Some));
        assert_eq!(["250", "2 kHz", "fast"].map(hertz), [Some(250.0), Some(2e3), None]);
        assert_eq!(
            ["mV/V", "V/(A m)", "mV/mV", "V/s"].map(to_si),
            [Some(1e-3), Some(1.0), Some(1.0), None]
        );
        assert_eq!(Title::parse("RR interval (ms)", seconds_in).factor, Some(1e-3));
        assert_eq!(Title::parse("Subject S", seconds_in).factor, None);
    }

    #[test]
    fn an_impossible_size_names_the_likely_unit() {
        assert_eq!(doubt_of_potentials(3e-3, 1.0), None);
        assert!(doubt_of_potentials(3.0, 1.0).unwrap().ends_with("--unit mV"));
        assert!(doubt_of_potentials(3.0, 1e-3).unwrap().ends_with("--unit uV"));
        assert!(doubt_of_potentials(3e-6, 1e-3).unwrap().ends_with("--unit V"));
    }
}
