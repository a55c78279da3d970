//! What the JSON text of a value stands for.

use pts_certs::Int;
use std::borrow::Cow;

/// A little more than a literal of the language may have.
const MOST_DIGITS: usize = 20_000;

#[derive(Clone)]
pub enum Number {
    Small(i128),
    Large(Box<Int>),
}

impl Number {
    pub fn to_int(&self) -> Int {
        match self {
            Number::Small(value) => (*value).into(),
            Number::Large(value) => (**value).clone(),
        }
    }
}

/// A whole number, however it is written: `1000`, `1000.0` or `1e3`.
pub fn integer(raw: &str) -> Option<Number> {
    if let Ok(value) = raw.parse::<i64>() {
        return Some(Number::Small(value.into()));
    }
    let unsigned = raw.strip_prefix('-').unwrap_or(raw);
    unsigned
        .starts_with(|first: char| first.is_ascii_digit())
        .then_some(())?;
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let all = [whole, fraction].concat();
    let digits = all.trim_end_matches('0');
    if digits.is_empty() {
        return Some(Number::Small(0));
    }
    let length = whole.len().checked_add_signed(exponent.parse().ok()?)?;
    let zeros = length
        .checked_sub(digits.len())
        .filter(|_| length <= MOST_DIGITS)?;
    let size = digits.parse::<Int>().ok()? * Int::from(10).pow(zeros);
    let value = if raw.starts_with('-') { -size } else { size };
    Some(i128::try_from(&value).map_or_else(|_| Number::Large(value.into()), Number::Small))
}

/// The content of a string.
pub fn text(raw: &str) -> Option<Cow<'_, str>> {
    let inside = raw.strip_prefix('"')?.strip_suffix('"')?;
    if !inside.bytes().any(|byte| byte == b'\\') {
        return Some(inside.into());
    }
    // Half a surrogate pair is no text, but it is still a name.
    Some(serde_json::from_str::<String>(raw).map_or(inside.into(), Cow::Owned))
}

/// The name of an object. A number is the same name as the string of its digits.
pub fn name(raw: &str) -> Option<Cow<'_, str>> {
    match raw.as_bytes().first()? {
        b'"' => text(raw),
        _ if raw.bytes().all(|byte| byte.is_ascii_digit()) => Some(raw.into()),
        b'-' | b'0'..=b'9' => {
            Some(integer(raw).map_or(raw.into(), |it| it.to_int().to_string().into()))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_number_is_read_exactly_in_any_spelling() {
        let read = |raw| integer(raw).map(|number| number.to_int().to_string());
        let long = "-340282366920938463463374607431768211457";
        for (raw, value) in [
            ("9007199254740993", "9007199254740993"),
            (long, long),
            ("5.0", "5"),
            ("-1.25E+2", "-125"),
            ("1200e-2", "12"),
            ("0.05e2", "5"),
            ("-0.0e-9", "0"),
        ] {
            assert_eq!(read(raw).as_deref(), Some(value));
        }
        for raw in [
            "0.5",
            "1e-1",
            "1e999999999",
            "1e99999999999999999999",
            "true",
            "\"1\"",
            "[1]",
        ] {
            assert_eq!(read(raw), None, "{raw}");
        }
    }
}
