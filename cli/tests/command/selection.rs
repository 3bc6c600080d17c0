//! Putting programs on the driver: `run`, `env`, `info`, `install` and `uninstall`.

use std::cell::RefCell;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use smalti_core::settings::Settings;

const SMALTI: &str = env!("CARGO_BIN_EXE_smalti");

/// A user with an empty home folder, whose loader finds no driver of the system's.
struct User {
    home: PathBuf,
}

impl User {
    fn new(name: &str) -> Self {
        let home = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}'s \"home\""));
        _ = std::fs::remove_dir_all(&home);
        std::fs::create_dir_all(&home).unwrap();
        Self { home }
    }

    /// Runs a shell script in which `smalti` is the command under test.
    fn shell(&self, script: &str) -> Output {
        let path = format!("{}:/usr/bin:/bin", Path::new(SMALTI).parent().unwrap().display());
        let mut command = Command::new("sh");
        command.args(["-ec", script]).current_dir(&self.home).env_clear().env("PATH", path).env("HOME", &self.home);
        command.env("XDG_DATA_DIRS", self.home.join("prefix/share")).output().unwrap()
    }

    #[track_caller]
    fn sees(&self, script: &str, words: &[&str]) {
        let output = self.shell(script);
        let stdout = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && words.iter().all(|word| stdout.contains(word)), "{script}: {output:?}");
    }

    #[track_caller]
    fn is_refused(&self, script: &str, status: i32, words: &str) {
        let output = self.shell(script);
        assert!(output.status.code() == Some(status) && output.stdout.is_empty(), "{script}: {output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(words), "{script}: {output:?}");
    }
}

#[test]
fn run_puts_a_program_on_the_driver_whatever_was_set() {
    let user = User::new("runner");
    let hostile = "export VK_DRIVER_FILES=other.json VK_LOADER_DRIVERS_DISABLE='*' SMALTI_THREADS=7";
    let run = "smalti run --threads 3 --backend portable --wgpu -- vulkaninfo --summary";
    user.sees(&format!("{hostile}; {run}"), &["Smalti", "back end: portable, threads: 3", "= 1.3.0.0"]);
    user.sees("smalti run vulkaninfo --summary", &["Smalti", "= 0.0.0.0"]);
    user.sees("TMPDIR=$HOME HOME=/dev/null smalti run -- vulkaninfo --summary", &["Smalti"]);
    user.sees("smalti run --gl -- env", &["GALLIUM_DRIVER=zink", "LIBGL_ALWAYS_SOFTWARE=1"]);
}

#[test]
fn run_ends_as_the_program_does() {
    let user = User::new("status");
    assert_eq!(user.shell("smalti run -- sh -c 'exit 42'").status.code(), Some(42));
    assert_eq!(user.shell("exec smalti run -- sh -c 'kill -TERM $$'").status.signal(), Some(15));
    user.is_refused("smalti run -- no-such-program", 127, "no-such-program");
    user.is_refused("smalti run -- /dev/null", 126, "/dev/null");
    user.is_refused("smalti run --threads 0 -- echo ran", 1, "1 to 1024");
    user.is_refused("smalti run --conformance-version new -- echo ran", 1, "1.3.0.0");
}

#[test]
fn the_word_after_check_is_the_program_unless_it_names_checks() {
    let user = User::new("checker");
    user.sees("smalti run --check echo hello --check", &["hello --check"]);
    user.sees("smalti run --threads 1 --check env", &["SMALTI_CHECK=all", "SMALTI_THREADS=1"]);
    user.sees("smalti run --check true && echo ran", &["ran"]);
    user.sees("smalti run --check echo -n a -- b", &["a -- b"]);
    user.sees("smalti run --check nan env", &["SMALTI_CHECK=nan"]);
    user.sees("smalti run --check 'Nan, area' --threads 1 -- env", &["SMALTI_CHECK=Nan, area"]);
    user.is_refused("smalti run --check bonds -- env", 1, "undefined, area, bounds and nan");
}

#[test]
fn a_misspelt_variable_gets_a_warning_with_the_nearest_name() {
    let output =
        User::new("typist").shell("SMALTI_THRAEDS=1 smalti run --check vulkaninfo --summary 2>&1 | grep smalti:");
    let warning = "smalti: SMALTI_THRAEDS is not a setting, and is ignored; the nearest is SMALTI_THREADS\n";
    assert_eq!(String::from_utf8_lossy(&output.stdout), warning);
}

#[test]
fn every_setting_has_a_flag_and_a_row_in_the_manual() {
    let variables = RefCell::new(Vec::new());
    Settings::parse(|name| {
        variables.borrow_mut().push(name.to_owned());
        None
    })
    .unwrap();
    assert!(variables.borrow().len() >= 5);
    let user = User::new("reader");
    for variable in variables.into_inner() {
        let flag = format!("--{}", variable["SMALTI_".len()..].to_lowercase().replace('_', "-"));
        user.sees("smalti run --help", &[&flag, &variable]);
        assert!(include_str!("../../../docs/settings.md").contains(&format!("| `{variable}` | `{flag}")), "{variable}");
    }
}

#[test]
fn env_prints_what_a_shell_or_github_takes() {
    let user = User::new("exporter");
    let frames = format!("SMALTI_FRAMES={}/$ shots\n", user.home.canonicalize().unwrap().display());
    user.sees(r#"eval "$(smalti env --frames '$ shots')"; env; vulkaninfo --summary"#, &[&frames, "= Smalti"]);
    user.sees("smalti env --format github --frames '$ shots'", &[&format!("\n{frames}"), "\nVK_ICD_FILENAMES=/"]);
}

#[test]
fn info_says_why_the_loader_does_not_find_the_driver() {
    let user = User::new("puzzled");
    user.sees(
        "SMALTI_THREADS=5 smalti info",
        &[env!("CARGO_PKG_VERSION"), "threads: 5", "smalti_icd.json", "`smalti install`"],
    );
    user.sees("VK_ICD_FILENAMES=lvp.json smalti info", &["VK_ICD_FILENAMES=lvp.json overrides"]);
    user.sees("touch libvulkan.so.1; LD_LIBRARY_PATH=. smalti info", &["missing", "libvulkan1"]);
    user.sees("smalti run -- smalti info | tail -n 1", &["Devices   Smalti\n"]);
}

#[test]
fn install_registers_the_driver_and_uninstall_removes_it() {
    let user = User::new("installer");
    for place in ["", "--prefix prefix"] {
        user.sees(&format!("smalti install {place}; smalti install {place}; vulkaninfo --summary"), &["= Smalti"]);
        user.sees(&format!("smalti uninstall {place}; smalti uninstall {place}"), &["Removed"]);
        assert_eq!(user.shell("find . -name '*smalti*'").stdout, b"");
    }
    let foreign = "echo {} > prefix/share/vulkan/icd.d/smalti_icd.json; smalti uninstall --prefix prefix";
    user.is_refused(foreign, 1, "is not from `smalti install`");
    user.is_refused("smalti install --prefix /dev/null", 1, "cannot write");
}
