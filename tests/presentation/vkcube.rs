//! A program that we did not write, on both window systems.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use super::read_png;
use super::servers::{Running, Weston, Xvfb, eventually};
use crate::harness::*;

/// vkcube clears to 0.2, and its cube bears a teal logo.
fn shows_cube(picture: &Picture<[u8; 3]>) -> bool {
    let teal = picture.texels.iter().filter(|&&[red, _, blue]| blue.saturating_sub(red) > 40).count();
    let grey = [51, unorm8(linear_to_srgb(0.2))].map(|level| [level; 3]);
    teal > 2000 && grey.contains(&picture[(2, 2)]) && picture[(2, 2)] == picture[(497, 497)]
}

#[track_caller]
fn expect_clean_run(command: &mut Command) {
    let output = command.args(["--c", "8", "--validate"]).output().expect("scripts/test installs vkcube");
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && text.contains("Smalti") && !text.contains("smalti:"), "{text}");
    assert!(!text.contains("VUID"), "{text}");
}

#[test]
fn vkcube_turns_on_x11() {
    loader();
    let (server, frames) = (Xvfb::start(&[]), scratch_path("cube"));
    expect_clean_run(
        Command::new("vkcube")
            .env("DISPLAY", &server.display)
            .env("SMALTI_FRAMES", &frames)
            .env_remove("WAYLAND_DISPLAY"),
    );
    let [first, last] = ["frame-00000.png", "frame-00007.png"].map(|name| read_png(&frames.join(name)));
    assert!(shows_cube(&first) && shows_cube(&last) && first != last, "see {}", frames.display());
}

#[test]
fn vkcube_reaches_a_wayland_compositor() {
    loader();
    let weston = Weston::start();
    // Later releases have one program for all window systems.
    let program = if Path::new("/usr/bin/vkcube-wayland").exists() { "vkcube-wayland" } else { "vkcube" };
    let cube = |mode: vk::PresentModeKHR| {
        let mut command = weston.client(program);
        command.env_remove("DISPLAY").args(["--present_mode", &mode.as_raw().to_string()]);
        command
    };
    expect_clean_run(&mut cube(vk::PresentModeKHR::MAILBOX));
    expect_clean_run(&mut cube(vk::PresentModeKHR::FIFO));

    // The library's log of the protocol shows that each frame waits until the one before it has been shown.
    let mut logged = cube(vk::PresentModeKHR::FIFO);
    logged.args(["--c", "40"]).env("WAYLAND_DEBUG", "client").stdout(Stdio::null()).stderr(Stdio::piped());
    let (mut logged, mut frames, mut awaited) = (Running::start(&mut logged), 0, None);
    for line in BufReader::new(logged.0.stderr.take().unwrap()).lines().map(Result::unwrap) {
        if let Some((_, callback)) = line.split_once(".frame(new id ") {
            assert_eq!(
                awaited.replace(callback.replace(')', ".done")),
                None,
                "frame {frames} replaces one that was not shown"
            );
            frames += 1;
            if frames == 10 {
                weston.pause(std::time::Duration::from_millis(2500));
            }
        }
        awaited.take_if(|done| line.contains(done.as_str()));
    }
    assert_eq!(frames, 40);

    let _cube = Running::start(cube(vk::PresentModeKHR::FIFO).stdout(Stdio::null()).stderr(Stdio::null()));
    eventually("the cube on a screenshot", || {
        assert!(weston.client("weston-screenshooter").status().unwrap().success());
        let files = std::fs::read_dir(&weston.folder).unwrap().map(|entry| entry.unwrap().path());
        files.filter(|path| path.extension().is_some_and(|end| end == "png")).any(|path| shows_cube(&read_png(&path)))
    });
}
