//! Reads variables as people type them.

use std::cell::RefCell;
use std::path::PathBuf;

use crate::{Error, Result};

const PREFIX: &str = "SMALTI_";
const OFF: [&str; 5] = ["0", "false", "off", "no", "none"];
pub const ON: [&str; 4] = ["1", "true", "on", "yes"];
const AUTOMATIC: [&str; 2] = ["auto", "default"];

/// An empty variable counts as unset. Parsers get the value trimmed and in lower case.
pub struct Variables<'a> {
    lookup: &'a dyn Fn(&str) -> Option<String>,
    known: RefCell<Vec<&'static str>>,
}

type Parser<T> = fn(&str) -> Option<T>;

impl<'a> Variables<'a> {
    pub fn new(lookup: &'a dyn Fn(&str) -> Option<String>) -> Self {
        Self { lookup, known: RefCell::default() }
    }

    fn text(&self, name: &'static str, unset: &[&str]) -> Option<String> {
        self.known.borrow_mut().push(name);
        let value = (self.lookup)(name)?.trim().to_owned();
        (!value.is_empty() && !unset.iter().any(|word| word.eq_ignore_ascii_case(&value))).then_some(value)
    }

    fn read<T>(&self, name: &'static str, unset: &[&str], parse: Parser<T>, valid: &str) -> Result<Option<T>> {
        let unknown = |text| Error::refused(format!("{name}: unknown value \"{text}\"; valid values are {valid}"));
        self.text(name, unset).map(|text| parse(&text.to_lowercase()).ok_or_else(|| unknown(text))).transpose()
    }

    /// A setting that can be switched off.
    pub fn optional<T>(&self, name: &'static str, parse: Parser<T>, valid: &str) -> Result<Option<T>> {
        self.read(name, &OFF, parse, valid)
    }

    /// A setting that always has some value.
    pub fn automatic<T>(&self, name: &'static str, parse: Parser<T>, valid: &str) -> Result<Option<T>> {
        self.read(name, &AUTOMATIC, parse, valid)
    }

    pub fn path(&self, name: &'static str) -> Option<PathBuf> {
        self.text(name, &OFF).map(PathBuf::from)
    }

    /// What to say of a variable that has our prefix, but has not been asked for.
    pub fn complaint(&self, name: &str) -> Option<String> {
        let (known, capitals) = (self.known.borrow(), name.to_uppercase());
        if !capitals.starts_with(PREFIX) || known.contains(&name) {
            return None;
        }
        let nearest = known.iter().min_by_key(|known| strsim::damerau_levenshtein(known, &capitals))?;
        Some(format!("{name} is not a setting, and is ignored; the nearest is {nearest}"))
    }
}

pub fn words(list: &str) -> impl Iterator<Item = &str> {
    list.split([',', ';', ' ', '\t']).filter(|word| !word.is_empty())
}

/// A number, times the factor of the unit that follows it, if one does.
pub fn amount(text: &str, units: &[(&[&str], f64)]) -> Option<f64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let factor = match &text[number.len()..] {
        "" => 1.0,
        unit => units.iter().find(|(names, _)| names.contains(&unit))?.1,
    };
    Some(number.trim().parse::<f64>().ok()? * factor)
}
