//! Numbers and long texts as people read them.

const MAX_DIGITS: usize = 24;

/// A whole number with commas between its thousands.
pub fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// The same, or its first digits and its size if it has more than anyone would read.
pub fn readable(number: impl ToString) -> String {
    match number.to_string() {
        digits if digits.len() <= MAX_DIGITS => grouped(digits),
        digits => format!("{}.{}e{}", &digits[..1], &digits[1..6], digits.len() - 1),
    }
}

/// A number and a noun that agrees with it.
pub fn counted(number: impl ToString, noun: &str) -> String {
    match (readable(number), noun.strip_suffix('y')) {
        (one, _) if one == "1" => format!("1 {noun}"),
        (many, Some(stem)) => format!("{many} {stem}ies"),
        (many, None) => format!("{many} {noun}s"),
    }
}

/// A number with about four significant digits.
pub fn number(x: f64) -> String {
    match x.abs() {
        0.0 => "0".to_owned(),
        size if !(1e-4..1e12).contains(&size) => format!("{x:.3e}"),
        _ if x.fract() == 0.0 => format!("{x}"),
        size => format!("{x:.*}", (3.0 - size.log10().floor()).max(0.0) as usize),
    }
}

/// A text, cut at a number of characters.
pub fn clipped(text: &str, limit: usize) -> String {
    text.char_indices().nth(limit).map_or_else(|| text.to_owned(), |(end, _)| format!("{}...", &text[..end]))
}

/// What follows a verdict that rests on some assumptions.
pub fn assuming(assumptions: &[String]) -> String {
    if assumptions.is_empty() { String::new() } else { format!(", assuming {}", assumptions.join(" and ")) }
}
