//! Each example is caught with the right message, and its mended twin is valid and silent.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use crate::bugs;
use crate::programs::{SMALTI, folder, run, run_with};

const FLAGS: [&str; 3] = ["--timeout", "5", "--check"];

/// The one finding of each example. Runs of spaces count as one.
const FINDINGS: [(&str, &[&str]); 14] = [
    (
        "discarded-store",
        &[
            "undefined: a pass loads contents that were discarded (1 time)",
            r#"attachment 0: a view of image "screen""#,
            r#"discarded by the store op DONT_CARE of submit 1, pass 0 "scene""#,
            r#"where submit 1, pass 1 "overlay", pixel (0, 0)"#,
        ],
    ),
    (
        "uncleared-depth",
        &[
            "undefined: a draw tests against depth that was discarded (25600 times)",
            r#"attachment 1 (depth): a view of image "depth""#,
            r#"discarded by the load op DONT_CARE of submit 2, pass 0 "scene""#,
            "subpass 0, draw 0, pixel (64, 60)",
        ],
    ),
    (
        "uncleared-blend",
        &[
            "undefined: a draw blends onto contents that were discarded",
            r#"pipeline "sparks""#,
            "source spark.frag:5: void main()",
            "subpass 0, draw 4, pixel (96, 140)",
            r#"labels "fireworks""#,
        ],
    ),
    (
        "unpreserved-attachment",
        &[
            "undefined: a shader reads an input attachment whose contents were discarded (64000 times)",
            r#"attachment 0: a view of image "albedo""#,
            r#"by not being preserved in submit 3, pass 0 "deferred", subpass 1"#,
            "subpass 2, draw 2, pixel (0, 0)",
        ],
    ),
    (
        "loose-scissor",
        &[
            "area: a draw covers a pixel outside the render area (6400 times)",
            "area 120x80 at (100, 50)",
            "scissor 320x200 at (0, 0)",
            r#"pass 0 "repaint", subpass 0, draw 0, pixel (80, 50)"#,
        ],
    ),
    (
        "buffer-overrun",
        &[
            "bounds: a shader writes 4 bytes at offset 400 of a buffer range of 400 bytes (28 times)",
            r#"descriptor set 0, binding 0: buffer "particles""#,
            "source spawn.comp:7: heights[index] = 10.0;",
            "submit 0, dispatch 0, invocation (100, 0, 0)",
            r#"labels "simulate""#,
        ],
    ),
    (
        "image-edge",
        &[
            "bounds: a shader reads texel (320, 0) of 320x200 (200 times)",
            r#"set 0, binding 0: a view of image "photo""#,
            "source edges.frag:8: vec4 next",
            "pixel (319, 0)",
        ],
    ),
    (
        "shared-overrun",
        &["bounds: a shader reads element 64 of an array of 64 (1 time)", "sum.comp:10:", "invocation (32, 0, 0)"],
    ),
    (
        "short-vertex-buffer",
        &[
            "bounds: a shader reads the attribute at location 0 of element 3, beyond its vertex buffer (3 times)",
            r#"binding 0: 24 bytes of buffer "triangle", with a stride of 8"#,
            "vertex 3 of instance 0",
        ],
    ),
    (
        "unwritten-descriptor",
        &["bounds: a shader uses a buffer descriptor that was never written", "set 0, binding 1", "scale.comp:4:"],
    ),
    (
        "destroyed-texture",
        &[r#"bounds: a shader uses an image descriptor after a view of image "bricks" was destroyed"#, "wall.frag:6:"],
    ),
    (
        "stray-address",
        &[
            "bounds: a shader writes 4 bytes at the device address 0x",
            r#"offset 2048 of buffer "table", which has 1024 bytes"#,
        ],
    ),
    (
        "zero-normal",
        &[
            "nan: a shader writes (NaN, NaN, 0.5, 1) to an attachment (1 time)",
            r#"a view of image "radiance""#,
            "source light.frag:8: result =",
            "pixel (160, 100)",
        ],
    ),
    (
        "endless-loop",
        &[
            "timeout: a loop was still running when time ran out",
            "source march.comp:5: for (float t = 0; t != 1;",
            r#"device lost: SMALTI_TIMEOUT: submit 0 was stopped after 1 s, in the compute shader "main" of march.comp"#,
        ],
    ),
];

#[test]
fn each_bug_is_found_and_fails_the_run() {
    assert!(bugs::ALL.iter().map(|bug| bug.name).eq(FINDINGS.map(|(name, _)| name)));
    let mut failures = Vec::new();
    for (bug, (name, phrases)) in bugs::ALL.iter().zip(FINDINGS) {
        let (status, stderr) = run(if name == "endless-loop" { &["--timeout", "1", "--check"] } else { &FLAGS }, name);
        let text = stderr.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        let missing: Vec<_> = phrases.iter().filter(|phrase| !text.contains(**phrase)).collect();
        if status != Some(1) || !missing.is_empty() || !stderr.ends_with("smalti: 1 finding\n") {
            failures.push(format!("{name} ({}) ended with {status:?} and lacks {missing:?}:\n{stderr}", bug.about));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn each_mended_twin_is_silent() {
    for bug in bugs::ALL {
        assert_eq!(run(&FLAGS, &format!("{} --mended", bug.name)), (Some(0), String::new()), "{}", bug.name);
    }
}

#[test]
fn only_the_checks_that_are_asked_for_run() {
    assert_eq!(run(&[], "buffer-overrun"), (Some(0), String::new()));
    assert_eq!(run(&["--check", "undefined,area,nan"], "buffer-overrun"), (Some(0), String::new()));
    let file = folder("findings").join("findings.txt");
    let flags = ["--check=bounds", "--findings", file.to_str().unwrap()];
    let (status, stderr) = run(&flags, "buffer-overrun");
    assert_eq!((status, std::fs::read_to_string(&file).unwrap() + "smalti: 1 finding\n"), (Some(1), stderr));
    assert_eq!(run(&flags, "buffer-overrun --mended").0, Some(0), "the findings of an earlier run do not count");
}

#[test]
fn a_finding_fails_the_run_wherever_its_text_goes() {
    for file in ["/dev/null", "/dev/full", "/dev/stdout", "/dev/stderr"] {
        let (status, stderr) = run(&["--check", "--findings", file], "buffer-overrun");
        assert!(status == Some(1) && stderr.ends_with("smalti: 1 finding\n"), "{file}: {status:?}, {stderr}");
        assert_eq!(run(&["--check", "--findings", file], "buffer-overrun --mended").0, Some(0), "{file}");
    }
    let mut without_room = Command::new(SMALTI);
    without_room.env("TMPDIR", "/dev/full");
    assert_eq!(run_with(without_room, &["--check"], "buffer-overrun").0, Some(1));

    let (mut unread, (reader, writer)) = (Command::new(SMALTI), std::io::pipe().unwrap());
    drop(reader);
    unread.stderr(writer);
    assert_eq!(run_with(unread, &["--check"], "buffer-overrun").0, Some(1));

    let mut nested = Command::new(SMALTI);
    nested.args(["run", "--check", "--", "sh", "-c", "\"$@\"; true", "sh", SMALTI]);
    assert_eq!(run_with(nested, &["--check"], "buffer-overrun").0, Some(1));
}

#[test]
fn a_checked_run_ends_as_its_program_does() {
    let status =
        |script: &str| Command::new(SMALTI).args(["run", "--check", "--", "sh", "-c", script]).status().unwrap();
    assert_eq!(status("exit 42").code(), Some(42));
    assert_eq!(status("kill -TERM $$").signal(), Some(libc::SIGTERM));
    let relayed = "trap 'exit 7' TERM; sleep 0.5; kill -TERM $PPID; for i in $(seq 100); do sleep 0.1; done";
    assert_eq!(status(relayed).code(), Some(7));
    let missing = Command::new(SMALTI).args(["run", "--check", "--", "no-such-program"]).output().unwrap();
    assert_eq!(missing.status.code(), Some(127));
}
