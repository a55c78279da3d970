//! Names, interned in NFC.

use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(u32);

/// The bit that marks a symbol spelt `a::b::NAME`.
const PREFIXED: u32 = 1 << 31;

impl Symbol {
    pub const THIS: Symbol = Symbol(0);
    pub const RESULT: Symbol = Symbol(1);
    pub const MAIN: Symbol = Symbol(2);
    pub const AS: Symbol = Symbol(3);
    pub const WITH: Symbol = Symbol(4);
    pub const PARAM: Symbol = Symbol(5);

    pub fn has_prefix(self) -> bool {
        self.0 & PREFIXED != 0
    }
}

pub struct Symbols {
    numbers: FxHashMap<Box<str>, Symbol>,
    texts: Vec<Box<str>>,
    /// The parts of each symbol that is spelt `a::b::NAME`.
    paths: FxHashMap<Symbol, Box<[Symbol]>>,
}

impl Default for Symbols {
    fn default() -> Self {
        let mut symbols = Symbols {
            numbers: FxHashMap::default(),
            texts: Vec::new(),
            paths: FxHashMap::default(),
        };
        for text in ["this", "result", "main", "as", "with", "param"] {
            symbols.intern(text);
        }
        symbols
    }
}

impl Symbols {
    pub fn intern(&mut self, text: &str) -> Symbol {
        if let Some(&symbol) = self.numbers.get(text) {
            return symbol;
        }
        let symbol = Symbol(self.texts.len() as u32);
        self.texts.push(text.into());
        self.numbers.insert(text.into(), symbol);
        symbol
    }

    /// One symbol for a name with its prefixes.
    pub fn intern_path(&mut self, parts: &[Symbol]) -> Symbol {
        let texts: Vec<&str> = parts.iter().map(|&part| self.text(part)).collect();
        let symbol = Symbol(self.intern(&texts.join("::")).0 | PREFIXED);
        self.paths.entry(symbol).or_insert_with(|| parts.into());
        symbol
    }

    /// The prefixes of a name, which may be none, and the name after them.
    pub fn split(&self, symbol: Symbol) -> (&[Symbol], Symbol) {
        let parts = symbol.has_prefix().then(|| self.paths.get(&symbol));
        match parts.flatten().and_then(|parts| parts.split_last()) {
            Some((&last, prefixes)) => (prefixes, last),
            None => (&[], symbol),
        }
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        &self.texts[(symbol.0 & !PREFIXED) as usize]
    }
}
