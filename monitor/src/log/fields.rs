//! The fields of one line, each as the JSON text of its value.
//!
//! `serde_json` decides what a line means. Reading is most of a replay's time, though, so a line that
//! has no escape and no nesting beyond a list of scalars is read by a scanner that does nothing else.

use super::values;
use crate::finding::Fault;
use pts_front::wording::shorten;
use serde::Deserialize;
use serde_json::value::RawValue;
use smallvec::SmallVec;

type Items<'a> = SmallVec<[&'a str; 4]>;

/// A field that is `null` is absent.
#[derive(Debug, Default, PartialEq)]
pub struct Fields<'a> {
    pub object: Option<&'a str>,
    pub call: Option<&'a str>,
    pub new: Option<&'a str>,
    pub args: Option<&'a str>,
    /// Those of `args`.
    pub items: Items<'a>,
    pub result: Option<&'a str>,
    refused: Option<&'a str>,
    drop: Option<&'a str>,
    moved: Option<&'a str>,
    shared: Option<&'a str>,
}

/// What a line says has happened.
pub enum Action<'a> {
    Call { method: &'a str },
    New { state: &'a str },
    Drop { object: &'a str },
    Move { object: &'a str },
}

#[derive(Deserialize)]
struct Parsed<'a> {
    #[serde(borrow)]
    object: Option<&'a RawValue>,
    call: Option<&'a RawValue>,
    new: Option<&'a RawValue>,
    args: Option<&'a RawValue>,
    result: Option<&'a RawValue>,
    refused: Option<&'a RawValue>,
    drop: Option<&'a RawValue>,
    moved: Option<&'a RawValue>,
    shared: Option<&'a RawValue>,
}

impl<'a> Fields<'a> {
    /// Fills fields that are empty.
    pub fn read(&mut self, line: &'a str) -> Result<(), Fault> {
        if (Scanner { line, at: 0 }).fields(self).is_none() {
            *self = Fields::parsed(line)?;
        }
        Ok(())
    }

    fn parsed(line: &'a str) -> Result<Self, Fault> {
        if !line.trim_ascii_start().starts_with('{') {
            return Err(Fault::unreadable("the line is not a JSON object")
                .help("a log has one whole object on each line, as `jq -c` prints them"));
        }
        let parsed: Parsed = serde_json::from_str(line).map_err(|error| {
            let words = error.to_string();
            let cause = words.split(" at line ").next().unwrap_or_default();
            let start = line.floor_char_boundary(error.column().saturating_sub(1));
            let end = line.ceil_char_boundary(start + 1);
            Fault::unreadable(match error.is_eof() {
                true => "the line ends in the middle of its JSON".into(),
                false => format!("the line cannot be read as JSON: {cause}"),
            })
            .at(&line[start..end])
        })?;
        let args = parsed.args.map(RawValue::get);
        let items: Vec<&RawValue> = serde_json::from_str(args.unwrap_or("[]"))
            .map_err(|_| Fault::unreadable("`args` is not a list").at(args.unwrap_or(line)))?;
        Ok(Fields {
            object: parsed.object.map(RawValue::get),
            call: parsed.call.map(RawValue::get),
            new: parsed.new.map(RawValue::get),
            args,
            items: items.into_iter().map(RawValue::get).collect(),
            result: parsed.result.map(RawValue::get),
            refused: parsed.refused.map(RawValue::get),
            drop: parsed.drop.map(RawValue::get),
            moved: parsed.moved.map(RawValue::get),
            shared: parsed.shared.map(RawValue::get),
        })
    }

    pub fn is_refused(&self) -> Result<bool, Fault> {
        flag("refused", self.refused)
    }

    pub fn is_shared(&self) -> Result<bool, Fault> {
        flag("shared", self.shared)
    }

    pub fn action(&self) -> Result<Action<'a>, Fault> {
        // Beside a call, `moved` is a field like any other.
        let moved = self.moved.filter(|_| self.call.or(self.new).is_none());
        let ends = (flag("drop", self.drop)?, flag("moved", moved)?);
        let problem = match (self.call, self.new, ends, self.object) {
            (Some(method), None, (false, false), _) => return Ok(Action::Call { method }),
            (None, Some(state), (false, false), None) => return Ok(Action::New { state }),
            (None, None, (true, false) | (false, true), _) if self.is_refused()? => {
                "only a `call` or a `new` can be refused"
            }
            (None, None, (true, false), Some(object)) => return Ok(Action::Drop { object }),
            (None, None, (false, true), Some(object)) => return Ok(Action::Move { object }),
            (None, Some(_), (false, false), Some(_)) => {
                "a `new` names its object in `result`, not in `object`"
            }
            (None, None, (false, false), _) => "the line has no `call`, `new`, `drop` or `moved`",
            (None, None, (true, false) | (false, true), None) => "the line names no `object`",
            _ => "the line has more than one of `call`, `new`, `drop` and `moved`",
        };
        Err(Fault::unreadable(problem))
    }

    /// The line in words, as a step of a trace.
    pub fn in_words(&self) -> String {
        let bare = |raw: &str| shorten(&values::name(raw).unwrap_or(raw.into()));
        let arguments = shorten(&self.items.join(", "));
        let call = match (self.action(), self.object) {
            (Ok(Action::Call { method }), Some(object)) => {
                format!("{}.{}({arguments})", bare(object), bare(method))
            }
            (Ok(Action::Call { method }), None) => format!("{}({arguments})", bare(method)),
            (Ok(Action::New { state }), _) => format!("new {}({arguments})", bare(state)),
            (Ok(Action::Drop { object }), _) => return format!("`{}` is dropped", bare(object)),
            (Ok(Action::Move { object }), _) => return format!("`{}` moves away", bare(object)),
            (Err(_), _) => return String::new(),
        };
        match self.result {
            _ if self.is_refused().is_ok_and(|it| it) => format!("`{call}` is refused"),
            Some(result) => format!("`{call}` gives {}", shorten(result)),
            None => format!("`{call}`"),
        }
    }
}

fn flag(field: &str, value: Option<&str>) -> Result<bool, Fault> {
    match value {
        None | Some("false") => Ok(false),
        Some("true") => Ok(true),
        Some(other) => Err(Fault::unreadable(format!("`{field}` is `true` or `false`")).at(other)),
    }
}

/// Each method gives `None` for what it leaves to `serde_json`, errors included.
struct Scanner<'a> {
    line: &'a str,
    at: usize,
}

impl<'a> Scanner<'a> {
    fn fields(&mut self, fields: &mut Fields<'a>) -> Option<()> {
        self.expect(b'{')?;
        let mut seen = 0u16;
        loop {
            (self.next_byte()? == b'"').then_some(())?;
            let key = self.string()?;
            self.expect(b':')?;
            let mut ignored = None;
            let (bit, field) = match key {
                b"object" => (1, &mut fields.object),
                b"call" => (2, &mut fields.call),
                b"args" => (4, &mut fields.args),
                b"result" => (8, &mut fields.result),
                b"new" => (16, &mut fields.new),
                b"refused" => (32, &mut fields.refused),
                b"drop" => (64, &mut fields.drop),
                b"moved" => (128, &mut fields.moved),
                b"shared" => (256, &mut fields.shared),
                _ => (0, &mut ignored),
            };
            (seen & bit == 0).then_some(())?;
            seen |= bit;
            *field = match key {
                b"args" => Some(self.list(&mut fields.items)?),
                _ => Some(self.scalar()?).filter(|&value| value != "null"),
            };
            if self.expect(b',').is_none() {
                self.expect(b'}')?;
                return self.next_byte().is_none().then_some(());
            }
        }
    }

    fn peek(&self) -> Option<u8> {
        self.line.as_bytes().get(self.at).copied()
    }

    /// After any spaces.
    fn next_byte(&mut self) -> Option<u8> {
        while self.peek()? == b' ' {
            self.at += 1;
        }
        self.peek()
    }

    fn expect(&mut self, byte: u8) -> Option<()> {
        (self.next_byte()? == byte).then(|| self.at += 1)
    }

    /// Without its quotes, at the first of which the scanner stands.
    fn string(&mut self) -> Option<&'a [u8]> {
        let rest = &self.line.as_bytes()[self.at + 1..];
        let length = rest
            .iter()
            .position(|&byte| matches!(byte, b'"' | b'\\' | ..b' '))?;
        self.at += length + 2;
        (rest[length] == b'"').then(|| &rest[..length])
    }

    fn digits(&mut self) -> Option<()> {
        let start = self.at;
        while self.peek()?.is_ascii_digit() {
            self.at += 1;
        }
        (self.at > start).then_some(())
    }

    fn word<const LENGTH: usize>(&mut self, word: &[u8; LENGTH]) -> Option<()> {
        let rest = &self.line.as_bytes()[self.at..];
        rest.starts_with(word).then(|| self.at += LENGTH)
    }

    fn scalar(&mut self) -> Option<&'a str> {
        let first = self.next_byte()?;
        let start = self.at;
        match first {
            b'"' => self.string().map(drop),
            b't' => self.word(b"true"),
            b'f' => self.word(b"false"),
            b'n' => self.word(b"null"),
            _ => {
                self.word(b"-");
                self.word(b"0").or_else(|| self.digits())?;
                self.word(b".").map_or(Some(()), |()| self.digits())
            }
        }?;
        self.line.get(start..self.at)
    }

    fn list(&mut self, items: &mut Items<'a>) -> Option<&'a str> {
        self.expect(b'[')?;
        let start = self.at - 1;
        while self.expect(b']').is_none() {
            if !items.is_empty() {
                self.expect(b',')?;
            }
            items.push(self.scalar()?);
        }
        self.line.get(start..self.at)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scanner_agrees_with_the_parser_on_every_line_that_it_takes() {
        let line = r#"{"object": "é", "call":"take", "args": [3, -0.5, null,"b"], "t": 10.25, "result": true, "drop": null}"#;
        let pieces = [
            "\"",
            "\\",
            ",",
            ":",
            "[",
            "]",
            "{",
            "}",
            "0",
            "-",
            ".",
            "e",
            " ",
            "\t",
            "\"call\":1,",
            "",
        ];
        let (mut random, mut taken) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..20_000 {
            let mut line = line.to_owned();
            for _ in 0..random.usize(1..3) {
                let start = line.floor_char_boundary(random.usize(..=line.len()));
                let end = line.floor_char_boundary(start + random.usize(..3));
                line.replace_range(start..end, pieces[random.usize(..pieces.len())]);
            }
            let (parsed, mut scanned) = (Fields::parsed(&line), Fields::default());
            if (Scanner { line: &line, at: 0 })
                .fields(&mut scanned)
                .is_some()
            {
                assert_eq!(parsed.ok(), Some(scanned), "{line}");
                taken += 1;
            }
        }
        assert!(taken > 1000, "{taken}");
    }
}
