//! JSON inside an HTML page.

use serde_json::Value;

/// A `script` element that holds the record, whatever its strings contain.
pub fn element(record: &Value) -> String {
    let text = record.to_string().replace('<', "\\u003c").replace('>', "\\u003e").replace('&', "\\u0026");
    format!("<script type=\"application/json\">{text}</script>\n")
}
