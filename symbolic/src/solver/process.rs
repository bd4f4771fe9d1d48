//! One run of a solver's command, which never outlives the question.

use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use crate::{Budget, GaveUp};

/// The most bytes that are read of what a solver prints.
const REPLY_LIMIT: u64 = 64 << 20;
/// The most resident memory of a solver, in kB, where the system tells it.
const MEMORY_LIMIT: u64 = 850_000;
const PATIENCE: Duration = Duration::from_millis(20);

/// Ends the process, and all that it started, when it is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        self.kill_group();
        self.0.kill().ok();
        self.0.wait().ok();
        // Its children are not ours to wait for, and may take a moment to die.
        for _ in 0..50 {
            if !self.kill_group() {
                break;
            }
            std::thread::sleep(PATIENCE);
        }
    }
}

impl Running {
    /// Tells whether its process group still had a member.
    #[cfg(unix)]
    fn kill_group(&self) -> bool {
        use nix::sys::signal::{Signal, killpg};
        i32::try_from(self.0.id())
            .is_ok_and(|group| killpg(nix::unistd::Pid::from_raw(group), Signal::SIGKILL).is_ok())
    }

    #[cfg(not(unix))]
    fn kill_group(&self) -> bool {
        false
    }

    fn memory(&self) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id())).ok()?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
        line.split_whitespace().next()?.parse().ok()
    }
}

/// What the command prints, given `script`.
pub(super) fn ask(words: &[String], script: String, budget: &Budget) -> Result<String, GaveUp> {
    let program = words.first().map_or("", String::as_str);
    let failed = |why: String| GaveUp::Solver(format!("the solver `{program}` {why}"));
    let mut command = Command::new(program);
    command.args(words.iter().skip(1));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let child = command.spawn().map_err(|why| failed(format!("could not be started: {why}")))?;
    let mut running = Running(child);
    if let Some(mut input) = running.0.stdin.take() {
        std::thread::spawn(move || input.write_all(script.as_bytes()));
    }
    let (output, errors) = (collect(running.0.stdout.take()), collect(running.0.stderr.take()));
    let reply = loop {
        match output.recv_timeout(PATIENCE) {
            Ok(reply) => break reply,
            Err(RecvTimeoutError::Disconnected) => break String::new(),
            Err(RecvTimeoutError::Timeout) => budget.check()?,
        }
        if running.memory().is_some_and(|memory| memory > MEMORY_LIMIT) {
            return Err(failed(format!("took more than {} MB", MEMORY_LIMIT / 1000)));
        }
    };
    if !reply.trim().is_empty() {
        return Ok(reply);
    }
    let complaint = errors.recv_timeout(10 * PATIENCE).unwrap_or_default();
    let complaint: String =
        complaint.trim().lines().take(1).flat_map(str::chars).take(100).collect();
    let said = if complaint.is_empty() { complaint } else { format!(": {complaint:?}") };
    std::thread::sleep(PATIENCE);
    let status = running.0.try_wait().ok().flatten().map(|status| format!(" ({status})"));
    Err(failed(format!("ended with no answer{}{said}", status.unwrap_or_default())))
}

fn collect(stream: Option<impl Read + Send + 'static>) -> Receiver<String> {
    let (sender, receiver) = channel();
    if let Some(stream) = stream {
        std::thread::spawn(move || {
            let mut bytes = Vec::new();
            stream.take(REPLY_LIMIT).read_to_end(&mut bytes).ok();
            sender.send(String::from_utf8_lossy(&bytes).into_owned())
        });
    }
    receiver
}
