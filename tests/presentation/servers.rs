//! Display servers that belong to one test.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// A process that ends with the test.
pub struct Running(pub Child);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap_or_else(|error| panic!("cannot start {command:?}; see scripts/test: {error}")))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // SAFETY: the process is our child and has not been waited for, so the ID is still its own.
        unsafe { libc::kill(self.0.id() as i32, libc::SIGTERM) };
        _ = self.0.wait();
    }
}

#[track_caller]
pub fn eventually(what: &str, mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !condition() {
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

pub struct Xvfb {
    pub display: String,
    _server: Running,
}

impl Xvfb {
    pub fn start(arguments: &[&str]) -> Self {
        let mut command = Command::new("Xvfb");
        command.args(["-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "640x640x24"]);
        command.args(["-extension", "GLX"]).args(arguments).stdout(Stdio::piped()).stderr(Stdio::null());
        let (mut server, mut number) = (Running::start(&mut command), String::new());
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        Self { display: format!(":{}", number.trim().parse::<u32>().expect("Xvfb did not start")), _server: server }
    }
}

pub struct Weston {
    pub folder: PathBuf,
    server: Option<Running>,
}

impl Weston {
    const SOCKET: &str = "wayland-test";
    const BARE_DESKTOP: &str = "[shell]\npanel-position=none\nstartup-animation=none\n[input-method]\npath=\n";

    pub fn start() -> Self {
        // A socket's path must be short, which cargo's scratch folder may not be.
        let folder = std::env::temp_dir().join(format!("smalti-weston-{}", std::process::id()));
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join("weston.ini"), Self::BARE_DESKTOP).unwrap();
        let mut weston = Self { folder, server: None };
        let mut command = weston.client("weston");
        command
            .args(["--backend=headless-backend.so", "--use-pixman", "--config"])
            .arg(weston.folder.join("weston.ini"));
        // The debug extension lets a client take a screenshot.
        command.args(["--width=500", "--height=500", "--debug", "--socket", Self::SOCKET]).stderr(Stdio::null());
        weston.server = Some(Running::start(&mut command));
        eventually("weston", || weston.folder.join(Self::SOCKET).exists());
        weston
    }

    pub fn pause(&self, time: Duration) {
        let id = self.server.as_ref().unwrap().0.id() as i32;
        // SAFETY: the process is our child and has not been waited for, so the ID is still its own.
        let signal = |signal| unsafe { libc::kill(id, signal) };
        signal(libc::SIGSTOP);
        std::thread::sleep(time);
        signal(libc::SIGCONT);
    }

    pub fn client(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env("XDG_RUNTIME_DIR", &self.folder).env("WAYLAND_DISPLAY", Self::SOCKET).env_remove("WAYLAND_SOCKET");
        command.env("XDG_PICTURES_DIR", &self.folder).current_dir(&self.folder);
        command
    }
}

impl Drop for Weston {
    fn drop(&mut self) {
        self.server = None;
        _ = std::fs::remove_dir_all(&self.folder);
    }
}
