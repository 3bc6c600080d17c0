//! Pieces of messages.

/// A name that the program chose, on one line and with nothing in it that a terminal would obey.
pub fn quoted(name: &str) -> String {
    format!("\"{}\"", printable(name))
}

pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() { safe.extend(character.escape_default()) } else { safe.push(character) }
    }
    safe
}

/// `1 byte`, `2 bytes`.
pub fn counted(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
