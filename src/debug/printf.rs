//! `debugPrintfEXT`.

use ash::vk::DebugUtilsMessageSeverityFlagsEXT as Severity;
use smalti_compiler::spirv::{Argument, Number};

use super::Message;
use super::inspector::{At, ShaderInspector};
use crate::error::report;
use crate::text::printable;

/// No width or precision is taken as larger than this.
const MAX_DIGITS: usize = 400;

#[derive(Clone, Copy)]
enum Scalar {
    Float(f64),
    /// Its value if it is signed, and its bits.
    Integer(i64, u64),
}

impl<'b> ShaderInspector<'_, 'b> {
    pub(super) fn print(&self, at: &mut At<'_, 'b>, format: &str, arguments: &[Argument<'b>]) {
        let (b, spot, format) = (self.access.bindings.builder(), self.spot(None), format.to_owned());
        let shapes: Vec<_> = arguments.iter().map(|argument| (argument.number, argument.words.len())).collect();
        b.when(at.excluding_helpers(b.bool(true)), || {
            let words = arguments.iter().flat_map(|argument| argument.words.iter().copied());
            let words: Vec<_> = self.invocation(at.stage).into_iter().chain(words).collect();
            self.probe.call(&words, move |hit| {
                for lane in hit.lanes() {
                    let mut words = hit.arguments(lane).skip(3);
                    let mut take = |count| words.by_ref().take(count).collect::<Vec<_>>();
                    let values: Vec<_> = shapes.iter().map(|&(number, count)| scalars(number, &take(count))).collect();
                    let (text, invocation) = (expand(&format, &values), spot.invocation(hit.values(lane, 0)));
                    for line in text.lines() {
                        report(format_args!("printf: {invocation}: {}", printable(&line.replace('\t', " "))));
                    }
                    let labels = &hit.note.map(|note| note.origin.labels.clone()).unwrap_or_default();
                    let (severity, id) = (Severity::INFO, "smalti-printf");
                    hit.debugger.tell(&Message { severity, id, text: &text, objects: &[], labels });
                }
            });
        });
    }
}

fn scalars(number: Number, words: &[u32]) -> Vec<Scalar> {
    let (Number::Float { bits } | Number::Signed { bits } | Number::Unsigned { bits }) = number;
    let components = words.chunks(bits.div_ceil(32) as usize);
    let raw = components.map(|words| words.iter().rfold(0, |all, &word| all << 32 | u64::from(word)));
    raw.map(|raw| match number {
        Number::Float { bits: 64 } => Scalar::Float(f64::from_bits(raw)),
        Number::Float { .. } => Scalar::Float(f32::from_bits(raw as u32).into()),
        _ => Scalar::Integer((raw << (64 - bits)) as i64 >> (64 - bits), raw),
    })
    .collect()
}

/// A conversion such as `%8.3v4f`.
struct Conversion<'a> {
    flags: &'a str,
    width: usize,
    precision: Option<usize>,
    letter: char,
}

/// Splits off the leading characters that are among `set`.
fn take<'a>(text: &mut &'a str, set: &str) -> &'a str {
    let (taken, rest) = text.split_at(text.find(|character| !set.contains(character)).unwrap_or(text.len()));
    *text = rest;
    taken
}

impl<'a> Conversion<'a> {
    /// `text` follows a percent sign. The length and the vector size are left to the argument's own type.
    fn parse(mut text: &'a str) -> Option<(Self, &'a str)> {
        let number = |text: &mut &str| take(text, "0123456789").parse().unwrap_or(0).min(MAX_DIGITS);
        let (flags, width) = (take(&mut text, "-+ #0"), number(&mut text));
        let precision = (!take(&mut text, ".").is_empty()).then(|| number(&mut text));
        take(&mut text, "v234lh");
        let letter = text.chars().next().filter(|&letter| "diuoxXpfFeEgGaA".contains(letter))?;
        // `%ul` is an older spelling of `%lu`.
        let is_older = text.starts_with("ul");
        Some((Self { flags, width, precision, letter }, &text[1 + usize::from(is_older)..]))
    }

    fn apply(&self, scalar: Scalar) -> String {
        let (is_negative, digits) = match (self.letter.to_ascii_lowercase(), scalar) {
            (letter @ ('f' | 'e' | 'g' | 'a'), Scalar::Integer(value, _)) => {
                (value < 0, self.float(letter, value as f64))
            }
            (letter, Scalar::Float(value)) => (value.is_sign_negative() && !value.is_nan(), self.float(letter, value)),
            (letter, Scalar::Integer(value, bits)) => {
                let (prefix, digits) = match letter {
                    'd' | 'i' => ("", value.unsigned_abs().to_string()),
                    'o' => ("0", format!("{bits:o}")),
                    'x' | 'p' => ("0x", format!("{bits:x}")),
                    _ => ("", bits.to_string()),
                };
                let prefix = if self.flags.contains('#') || letter == 'p' { prefix } else { "" };
                (
                    matches!(letter, 'd' | 'i') && value < 0,
                    format!("{prefix}{digits:0>0$}", self.precision.unwrap_or(0)),
                )
            }
        };
        let digits = if self.letter.is_ascii_uppercase() { digits.to_ascii_uppercase() } else { digits };
        let plus = ["+", " "].into_iter().find(|&sign| self.flags.contains(sign)).unwrap_or("");
        let sign = if is_negative { "-" } else { plus };
        let room = self.width.saturating_sub(sign.len() + digits.len());
        match (self.flags.contains('-'), self.flags.contains('0')) {
            (true, _) => format!("{sign}{digits}{}", " ".repeat(room)),
            (false, true) => format!("{sign}{}{digits}", "0".repeat(room)),
            (false, false) => format!("{}{sign}{digits}", " ".repeat(room)),
        }
    }

    /// Without its sign.
    fn float(&self, letter: char, value: f64) -> String {
        let (value, precision) = (value.abs(), self.precision.unwrap_or(6));
        let scientific = |precision: usize| {
            let text = format!("{value:.precision$e}");
            let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
            (mantissa.to_owned(), exponent.parse::<i32>().unwrap_or(0))
        };
        let trim = |text: String| match text.contains('.') {
            true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
            false => text,
        };
        match letter {
            _ if !value.is_finite() => value.to_string().to_lowercase(),
            'f' => format!("{value:.precision$}"),
            'e' => {
                let (mantissa, exponent) = scientific(precision);
                format!("{mantissa}e{exponent:+03}")
            }
            'a' => {
                let (biased, fraction) = ((value.to_bits() >> 52) as i32, value.to_bits() & ((1 << 52) - 1));
                let exponent = if value == 0.0 { 0 } else { biased.max(1) - 1023 };
                format!("0x{}p{exponent:+}", trim(format!("{}.{fraction:013x}", biased.min(1))))
            }
            _ => match scientific(precision.max(1) - 1) {
                (_, exponent) if (-4..precision.max(1) as i32).contains(&exponent) => {
                    trim(format!("{value:.0$}", (precision.max(1) as i32 - 1 - exponent) as usize))
                }
                (mantissa, exponent) => format!("{}e{exponent:+03}", trim(mantissa)),
            },
        }
    }
}

/// A conversion that is malformed or has no argument stays as it is.
fn expand(mut format: &str, arguments: &[Vec<Scalar>]) -> String {
    let (mut text, mut arguments) = (String::new(), arguments.iter());
    while let Some((plain, rest)) = format.split_once('%') {
        text.push_str(plain);
        match Conversion::parse(rest).and_then(|parsed| Some((parsed, arguments.next()?))) {
            Some(((conversion, rest), argument)) => {
                text += &argument.iter().map(|&scalar| conversion.apply(scalar)).collect::<Vec<_>>().join(", ");
                format = rest;
            }
            None => {
                text.push('%');
                format = rest.strip_prefix('%').unwrap_or(rest);
            }
        }
    }
    text + format
}
