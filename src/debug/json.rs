//! JSON text that is also safe inside an HTML `script` element.

use std::fmt::{self, Write};

/// Text that is known to be JSON.
#[derive(Clone)]
pub struct Json(String);

/// `object! { name: value, … }`, where each value is anything that converts to [`Json`].
macro_rules! object {
    ($($key:ident: $value:expr),* $(,)?) => {
        $crate::debug::json::Json::object(&[$((stringify!($key), $value.into())),*])
    };
}
pub(super) use object;

impl Json {
    pub fn object(members: &[(&str, Json)]) -> Self {
        let members: Vec<_> = members.iter().map(|(key, value)| format!("{}:{value}", Self::from(*key))).collect();
        Self(format!("{{{}}}", members.join(",")))
    }

    pub fn array<T: Into<Json>>(items: impl IntoIterator<Item = T>) -> Self {
        Self(format!("[{}]", items.into_iter().map(|item| item.into().0).collect::<Vec<_>>().join(",")))
    }
}

impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl From<&str> for Json {
    fn from(text: &str) -> Self {
        let mut json = String::from('"');
        for character in text.chars() {
            match character {
                '"' | '\\' => json.extend(['\\', character]),
                ..' ' | '<' | '>' | '&' => _ = write!(json, "\\u{:04x}", u32::from(character)),
                _ => json.push(character),
            }
        }
        Self(json + "\"")
    }
}

impl From<String> for Json {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<f64> for Json {
    fn from(number: f64) -> Self {
        if number.is_finite() { Self(number.to_string()) } else { number.to_string().into() }
    }
}

impl<T: Into<Json>> From<Option<T>> for Json {
    fn from(value: Option<T>) -> Self {
        value.map_or_else(|| Self("null".into()), T::into)
    }
}

impl<T: Into<Json>, const N: usize> From<[T; N]> for Json {
    fn from(items: [T; N]) -> Self {
        Self::array(items)
    }
}

impl<T: Into<Json>> From<Vec<T>> for Json {
    fn from(items: Vec<T>) -> Self {
        Self::array(items)
    }
}

macro_rules! as_displayed {
    ($($type:ty),*) => {$(
        impl From<$type> for Json {
            fn from(value: $type) -> Self {
                Self(value.to_string())
            }
        }
    )*};
}
as_displayed!(bool, u8, i32, u32, u64, usize);
