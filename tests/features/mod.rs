//! Optional features and extensions that no other topic covers. The driver's table of features names each test.

mod commands;
mod descriptors;
mod dynamic_state;
mod fragments;
mod images;
mod primitives;
mod shaders;

use crate::layers::{root, rust_files};

#[test]
fn every_row_of_the_table_names_a_test() {
    let read = |path: &std::path::Path| std::fs::read_to_string(path).unwrap_or_default();
    let table: String = rust_files(&root().join("icd/src/features")).iter().map(|file| read(file)).collect();
    let rows: Vec<_> =
        table.lines().filter_map(|line| line.trim().strip_prefix("test ")).filter(|row| !row.contains('$')).collect();
    assert!(rows.len() > 50);
    for row in rows {
        let (module, name) = row.trim_end_matches(':').rsplit_once("::").unwrap();
        let path = root().join("tests").join(module.replace("::", "/"));
        let source = read(&path.with_extension("rs")) + &read(&path.join("mod.rs"));
        assert!(source.contains(&format!("#[test]\nfn {name}()")), "{row}");
    }
}
