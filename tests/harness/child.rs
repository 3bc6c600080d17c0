//! Running part of a test in a process of its own: under other settings, or to see its stderr and its exit.

use std::process::Command;

use super::scratch_path;

const RESULT_FILE: &str = "TEST_CHILD_RESULT";

/// The test binary, started again to run only the current test.
pub struct Child {
    test: String,
}

pub struct Outcome {
    pub stderr: String,
    /// What the body returned.
    pub result: Vec<u8>,
}

impl Child {
    /// Must be a test's first statement. In the child it runs `body` and exits; in the test it does not run it.
    pub fn new(body: impl FnOnce()) -> Self {
        Self::returning(|| {
            body();
            Vec::new()
        })
    }

    pub fn returning(body: impl FnOnce() -> Vec<u8>) -> Self {
        if let Some(path) = std::env::var_os(RESULT_FILE) {
            std::fs::write(path, body()).unwrap();
            std::process::exit(0);
        }
        Self { test: std::thread::current().name().expect("a test's thread bears its name").to_owned() }
    }

    /// Runs the body with these extra environment variables. It must end without a panic or a crash.
    #[track_caller]
    pub fn run(&self, variables: &[(&str, &str)]) -> Outcome {
        self.run_through(&["env"], variables)
    }

    /// The same as the last argument of another command.
    #[track_caller]
    pub fn run_through(&self, command: &[&str], variables: &[(&str, &str)]) -> Outcome {
        let path = scratch_path("result");
        let output = Command::new(command[0])
            .args(&command[1..])
            .arg(std::env::current_exe().unwrap())
            .args([&self.test, "--exact", "--nocapture"])
            .env(RESULT_FILE, &path)
            .envs(variables.iter().copied())
            .output()
            .unwrap();
        let (status, stderr) = (output.status, String::from_utf8_lossy(&output.stderr).into_owned());
        assert!(status.success(), "the child with {variables:?} ended with {status}:\n{stderr}");
        let result = std::fs::read(&path).expect("the child did not reach its body");
        std::fs::remove_file(path).unwrap();
        Outcome { stderr, result }
    }
}

impl Outcome {
    /// Some line on stderr holds all of `words`.
    #[track_caller]
    pub fn expect_message(&self, words: &[&str]) {
        let found = self.stderr.lines().any(|line| words.iter().all(|word| line.contains(word)));
        assert!(found, "no line holds all of {words:?} in:\n{}", self.stderr);
    }
}

/// A size from this process's status, such as `VmRSS`.
pub fn process_kib(name: &str) -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with(name)).unwrap();
    line.split_whitespace().nth(1).unwrap().parse().unwrap()
}
