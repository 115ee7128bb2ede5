//! Numbers as spreadsheets write them. A comma or a point may part decimals or thousands, so a
//! column is read as a whole.

use cardiofield_base::matrix::median;

use crate::text::parse_number;

/// Such as `#N/A`, `#DIV/0!` or `#Н/Д`, which are no comments.
pub(crate) fn is_spreadsheet_error(word: &str) -> bool {
    let Some(rest) = word.strip_prefix('#') else { return false };
    let is_shouted = rest.chars().all(|c| c.is_uppercase() || "/0!?¡¿".contains(c));
    ["N/A", "NV", "N/D", "N/B", "Н/Д", "NA"].contains(&rest)
        || is_shouted && rest.len() > 3 && rest.ends_with(['!', '?'])
}

pub(super) fn is_missing(word: &str) -> bool {
    const WORDS: [&str; 14] = [
        "", "nan", "na", "n/a", "n.a.", "<na>", "null", "none", "missing", "-", "--", "–", "—", "?",
    ];
    word.len() < 8 && WORDS.iter().any(|known| word.eq_ignore_ascii_case(known))
        || is_spreadsheet_error(word)
}

/// Whether `mark` parts the digits into groups of three, after a first of at most `first` digits.
pub(super) fn is_grouped(word: &str, mark: char, first: usize) -> bool {
    let mut groups = word.split(mark);
    let are_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let head = groups.next().unwrap_or_default();
    word.contains(mark)
        && (1..=first).contains(&head.len())
        && !head.starts_with('0')
        && are_digits(head)
        && groups.all(|group| group.len() == 3 && are_digits(group))
}

/// A lone comma or point is decimal. Of both, the last is.
pub(super) fn number(word: &str) -> Option<f64> {
    let loosely = || {
        let (whole, decimals) = word.split_at(word.rfind([',', '.']).unwrap_or(word.len()));
        let mut marks = [',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}'].into_iter();
        let thousands =
            marks.find(|&mark| !decimals.starts_with(mark) && is_grouped(whole, mark, 3));
        let whole = thousands.map_or(whole.to_owned(), |mark| whole.replace(mark, ""));
        let text = whole + &decimals.replace(',', ".");
        text.replace(['d', 'D'], "e").replace('\u{2212}', "-").parse().ok()
    };
    parse_number(word.as_bytes()).or_else(loosely).filter(|value| value.is_finite())
}

/// The mark, if `1,003` or `1.003` is a thousand and three: among whole hundreds, or in a column of
/// milliseconds that has nothing else.
pub(super) fn thousands_mark(words: &[&str], is_in_ms: bool) -> Option<char> {
    let present = || words.iter().filter(|word| !is_missing(word));
    [',', '.'].into_iter().find(|&mark| {
        let unmarked = || present().filter(|word| !word.contains(mark));
        let usual = || median(unmarked().filter_map(|word| number(word)));
        present().any(|word| word.contains(mark))
            && present().all(|word| !word.contains(mark) || is_grouped(word, mark, 1))
            && (usual() >= 100.0 || is_in_ms && unmarked().next().is_none())
    })
}
