//! Dependencies point one way, and only one crate knows the operating system.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

const CRATES: [&str; 4] = ["src", "compiler/src", "icd/src", "cli/src"];

type Graph = BTreeMap<String, BTreeSet<String>>;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

pub fn rust_files(path: &Path) -> Vec<PathBuf> {
    match path.is_dir() {
        true => entries(path).iter().flat_map(|entry| rust_files(entry)).collect(),
        false => Vec::from_iter(path.extension().filter(|&ending| ending == "rs").map(|_| path.to_owned())),
    }
}

/// Without comments and unit tests, which may reach upwards.
fn code(file: &Path) -> String {
    let text = if file.ends_with("tests.rs") { String::new() } else { std::fs::read_to_string(file).unwrap() };
    let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    product.lines().map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n")
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Each path in the code, with `use` lists multiplied out.
fn paths(code: &str) -> Vec<Vec<&str>> {
    let (mut found, mut path, mut open) = (Vec::new(), Vec::new(), Vec::<Vec<&str>>::new());
    let mut rest = code.trim_start();
    while let Some(first) = rest.chars().next() {
        let mut length = rest.find(|character| !is_word(character)).unwrap_or(rest.len());
        if length > 0 {
            path.push(&rest[..length]);
            if rest[length..].starts_with("::{") {
                open.push(path.clone());
                length += 3;
            } else if rest[length..].starts_with("::") {
                length += 2;
            } else {
                found.push(std::mem::take(&mut path));
            }
        } else {
            length = first.len_utf8();
            if first == '}' {
                open.pop();
            }
            path = open.last().filter(|_| first == ',').cloned().unwrap_or_default();
        }
        rest = rest[length..].trim_start();
    }
    found
}

fn module_of(file: &Path, source: &Path) -> Vec<String> {
    let parts = file.strip_prefix(source).unwrap().with_extension("");
    parts.iter().map(|part| part.to_string_lossy().into_owned()).filter(|part| part != "mod").collect()
}

/// Which of the modules in `folder` use which others. A name that the folder's root passes on counts as its module.
fn graph(source: &Path, folder: &Path) -> Graph {
    let own = module_of(folder, source);
    let head: String = ["lib.rs", "mod.rs"]
        .map(|name| folder.join(name))
        .iter()
        .filter(|file| file.exists())
        .map(|file| code(file))
        .collect();
    let mut graph = Graph::new();
    for entry in entries(folder).iter().filter(|entry| !rust_files(entry).is_empty()) {
        graph.insert(entry.file_stem().unwrap().to_string_lossy().into_owned(), BTreeSet::new());
    }
    graph.retain(|name, _| !["lib", "main", "mod"].contains(&name.as_str()));
    let mut homes: BTreeMap<_, _> = graph.keys().map(|name| (name.clone(), name.clone())).collect();
    for statement in head.split(';').filter(|statement| statement.contains("use ")) {
        for path in paths(statement) {
            let path = path.strip_prefix(&["self"]).unwrap_or(&path);
            if path.len() > 1 && graph.contains_key(path[0]) {
                homes.entry(path[path.len() - 1].to_owned()).or_insert(path[0].to_owned());
            }
        }
    }
    for file in rust_files(folder) {
        let module = module_of(&file, source);
        let Some(used) = module.get(own.len()).and_then(|name| graph.get_mut(name)) else { continue };
        for path in paths(&code(&file)) {
            let ups = path.iter().take_while(|&&part| part == "super").count();
            let (start, rest) = match (path[0], ups) {
                ("crate", _) => (&[][..], &path[1..]),
                (_, 1..) => (&module[..module.len() - ups], &path[ups..]),
                _ => continue,
            };
            let whole: Vec<_> = start.iter().cloned().chain(rest.iter().map(|&part| part.to_owned())).collect();
            let home = whole.strip_prefix(&own[..]).and_then(|inside| homes.get(inside.first()?));
            used.extend(home.filter(|&home| *home != module[own.len()]).cloned());
        }
    }
    graph
}

fn circle(graph: &Graph) -> Option<Vec<&str>> {
    fn walk<'a>(graph: &'a Graph, name: &'a str, trail: &mut Vec<&'a str>, clear: &mut BTreeSet<&'a str>) -> bool {
        let is_again = trail.contains(&name);
        trail.push(name);
        if is_again || !clear.contains(name) && graph[name].iter().any(|next| walk(graph, next, trail, clear)) {
            return true;
        }
        clear.extend(trail.pop());
        false
    }
    let (mut trail, mut clear) = (Vec::new(), BTreeSet::new());
    graph.keys().any(|name| walk(graph, name, &mut trail, &mut clear)).then_some(trail)
}

/// At the top of a crate every module counts. Further down, folders do: the files of one folder are one unit.
fn circles(source: &Path, folder: &Path) -> Vec<String> {
    let mut graph = graph(source, folder);
    let counts = |name: &String| folder == source || folder.join(name).is_dir();
    graph.retain(|name, _| counts(name));
    graph.values_mut().for_each(|used| used.retain(counts));
    let own = circle(&graph).map(|names| format!("{}: {}", folder.display(), names.join(" -> ")));
    let inner = entries(folder).into_iter().filter(|entry| entry.is_dir()).flat_map(|entry| circles(source, &entry));
    own.into_iter().chain(inner).collect()
}

#[test]
fn no_two_folders_use_each_other() {
    let found: Vec<_> = CRATES.iter().flat_map(|name| circles(&root().join(name), &root().join(name))).collect();
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn a_circle_is_found_through_lists_and_names_that_are_passed_on() {
    let source = crate::harness::scratch_path("layers");
    std::fs::create_dir_all(source.join("b")).unwrap();
    for (file, text) in [
        ("lib.rs", "mod a; mod b; mod c; pub use c::{Other, Thing};"),
        ("a.rs", "use crate::{b::{One, Two}, Nothing};"),
        ("b/inner.rs", "fn f() -> super::super::Thing {}"),
        ("c.rs", "// crate::b\nuse crate::a::Three;"),
    ] {
        std::fs::write(source.join(file), text).unwrap();
    }
    assert_eq!(circle(&graph(&source, &source)).unwrap(), ["a", "b", "c", "a"]);
}

#[test]
fn no_stage_uses_a_tool() {
    let source = root().join("src");
    let graph = graph(&source, &source);
    assert!(graph["debug"].contains("hooks") && graph["pass"].contains("hooks"));
    assert_eq!(graph.iter().find(|(_, used)| used.contains("debug")).map(|(name, _)| name), None);
}

#[test]
fn the_machine_layer_knows_no_instruction_set() {
    for file in
        ["ir", "lower", "machine", "spirv"].iter().flat_map(|name| rust_files(&root().join("compiler/src").join(name)))
    {
        assert!(!paths(&code(&file)).iter().flatten().any(|word| word.contains("x86")), "{}", file.display());
    }
}

#[test]
fn only_the_os_crate_and_the_window_systems_know_the_system() {
    let files = CRATES.iter().flat_map(|name| rust_files(&root().join(name)));
    for file in files.filter(|file| !file.starts_with(root().join("icd/src/wsi"))) {
        let code = code(&file);
        let is_specific = |path: &&Vec<&str>| {
            matches!(path[..], ["libc" | "rustix", _, ..] | ["std", "os", ..] | ["target_os" | "target_family"])
        };
        assert_eq!(paths(&code).iter().find(is_specific), None, "{}", file.display());
    }
}
