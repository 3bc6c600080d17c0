//! The report, as a browser shows it, and the trace.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::programs::{HOSTILE, SMALTI, folder, run, run_with};

fn records(report: &Path, kind: &str) -> Vec<Value> {
    let page = std::fs::read_to_string(report).unwrap();
    let texts = page
        .lines()
        .filter_map(|line| line.strip_prefix("<script type=\"application/json\">")?.strip_suffix("</script>"));
    texts.map(|text| serde_json::from_str::<Value>(text).unwrap()).filter(|record| record["type"] == kind).collect()
}

/// Lets `user.js` use the page, and returns what it saw.
fn browse(report: &Path) -> Value {
    let (copy, profile) = (report.with_file_name("used.html"), report.with_file_name("profile"));
    let script = format!("<script>{}</script>", include_str!("user.js"));
    std::fs::write(&copy, std::fs::read_to_string(report).unwrap() + &script).unwrap();
    let mut chromium = Command::new("chromium");
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    chromium.args([
        "--disable-component-update",
        "--disable-sync",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]);
    // SAFETY: the call has no conditions.
    chromium.args((unsafe { libc::geteuid() } == 0).then_some("--no-sandbox"));
    chromium.args(["--window-size=1400,1000", "--virtual-time-budget=60000", "--dump-dom"]);
    let output = chromium.arg(format!("--user-data-dir={}", profile.display())).arg(copy).output();
    let page = String::from_utf8(output.expect("cannot run chromium, which scripts/test installs").stdout).unwrap();
    let hex =
        page.split_once(" data-seen=\"").and_then(|(_, rest)| rest.split('"').next()).expect("the page never finished");
    let bytes: Vec<_> = (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect();
    serde_json::from_slice(&bytes).unwrap()
}

#[test]
fn the_report_shows_a_pass_in_a_browser() {
    let folder = folder("report");
    let (status, stderr) = run(&["--capture", folder.to_str().unwrap(), "--pixel", "100,60", "--check"], "layers");
    assert!(status == Some(1) && stderr.contains("report.html") && stderr.ends_with("1 finding\n"), "{stderr}");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1);
    let seen = browse(&folder.join("report.html"));
    let expect = |key: &str, phrases: &[&str]| {
        let mut rest = seen[key].as_str().unwrap_or_else(|| panic!("{key} is missing from {seen:#}"));
        for phrase in phrases {
            rest = rest.split_once(phrase).unwrap_or_else(|| panic!("{key} lacks {phrase:?}: {:#}", seen[key])).1;
        }
    };
    assert_eq!(seen["errors"], serde_json::json!([]));
    assert!(seen["foreignElements"] == 0 && seen["title"] != "owned", "{seen:#}");
    expect("heading", &["Pass 0", HOSTILE, "submit 4", "240×150 at (0, 0)", "5 draws"]);
    expect("finding", &["nan", "150 times", "divide.frag", "subpass 1, draw 4, pixel (0, 0)"]);
    expect(
        "diagram",
        &[
            HOSTILE,
            "4 samples",
            "CLEAR",
            "colour 0",
            "DONT_CARE",
            "D32_SFLOAT",
            "resolve of 0, average",
            "input 0",
            "STORE",
        ],
    );
    expect(
        "history",
        &[
            "1, 0, 0, 1",
            "passed",
            "0.25 LESS 1",
            "255, 0, 0, 255",
            "0, 1, 0, 1",
            "failed the depth test",
            "0.75 LESS 0.25",
        ],
    );
    expect(
        "history",
        &[
            "Draw 2",
            "discarded",
            "Draw 3 adding",
            "255, 0, 51, 255",
            "blended onto",
            "255, 0, 0, 255",
            "Draw 4",
            "2, 0, 0.4",
            "2, 0, 0.39990234, 2",
        ],
    );
    // The card is 80 by 50 pixels, and the 100 on its diagonal have samples in both of its triangles.
    expect("draws", &["Draw 0", HOSTILE, "6 vertices", "|2|4,", "Draw 4", "|36,000|"]);
    expect("floats", &["0, 0, 0, 0", "2, 0, 0.39990234, 2"]);
    expect("samples", &["0, 0, 0, 255", "255, 0, 51, 255  (1, 0, 0.2, 1)"]);
    expect("depth", &["1", "0.25"]);
    expect("heat", &["4 fragments", "s"]);
    expect("zoomed", &["(100, 60)"]);
    assert_eq!(seen["centre"], serde_json::json!([255, 0, 51, 255]), "zooming leads to the chosen pixel");
    assert!(seen["outline"].as_u64() > Some(100), "the render area is outlined");
}

#[test]
fn a_capture_keeps_to_its_range_and_its_limit() {
    let folder = folder("ranges");
    let capture = |flags: &[&str]| run(&[&["--capture", folder.to_str().unwrap()], flags].concat(), "noise");
    let submits =
        |name| records(&folder.join(name), "pass").into_iter().map(|pass| pass["place"]["submit"].as_u64().unwrap());
    assert_eq!(capture(&["--capture-range", "submits:3-4"]).0, Some(0));
    assert!(submits("report.html").eq([3, 4]));

    let (status, stderr) = capture(&["--capture-limit", "1"]);
    assert!(status == Some(0) && stderr.matches("limit of 1 MiB").count() == 1, "{stderr}");
    assert!(std::fs::metadata(folder.join("report-2.html")).unwrap().len() <= 1 << 20);
    assert!(submits("report-2.html").eq(1..=3) && records(&folder.join("report-2.html"), "full").len() == 1);

    let (status, stderr) = capture(&["--capture-range", "frames:1-"]);
    assert!(
        status == Some(0) && stderr.contains("leaves no report") && !folder.join("report-3.html").exists(),
        "{stderr}"
    );
}

#[test]
fn a_full_disk_ends_the_capture_and_the_trace_but_not_the_program() {
    let folder = folder("full");
    let mut limited = Command::new("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 1000; exec \"$@\"", "sh", SMALTI]);
    let (status, stderr) = run_with(limited, &["--capture", folder.to_str().unwrap(), "--trace", "/dev/full"], "noise");
    let count = |words| stderr.matches(words).count();
    assert!(status == Some(0) && count("SMALTI_CAPTURE: cannot write") == 1 && count("No space left") == 1, "{stderr}");
    assert_eq!(records(&folder.join("report.html"), "pass").len(), 1);
}

#[test]
fn a_trace_is_json_whose_spans_nest() {
    let path = folder("trace").join("trace.json");
    for _ in 0..2 {
        assert_eq!(run(&["--trace", path.to_str().unwrap(), "--threads", "2"], "layers"), (Some(0), String::new()));
    }
    let trace: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    let spans = |name: &str| -> Vec<_> {
        let found = events.iter().filter(|event| event["ph"] == "X" && event["name"] == name);
        let times = found.map(|event| ["ts", "dur"].map(|key| event[key].as_f64().unwrap()));
        times.flat_map(|[start, duration]| [start, start + duration]).collect()
    };
    let [submit, pass, geometry, tiles] = ["submit 4", &format!("pass: {HOSTILE}"), "geometry", "tiles"].map(spans);
    // The second subpass may sample what the first wrote, so the pass is split.
    assert_eq!([&submit, &pass, &geometry, &tiles].map(Vec::len), [2, 2, 4, 4], "{trace:#}");
    let times =
        [&submit[..1], &pass[..1], &geometry[..2], &tiles[..2], &geometry[2..], &tiles[2..], &pass[1..], &submit[1..]];
    assert!(times.concat().is_sorted(), "{times:?}");
    assert!(events.iter().any(|event| event["ph"] == "M" && event["args"]["name"] == "smalti-queue"));
    assert!(events.iter().any(|event| event["name"] == "compile vertex"));
}
