//! A solver as a process, started through rsmt2 under `supervisor.sh`.
//!
//! rsmt2 cannot read while it writes, time out, or end a solver's children. So it speaks from a
//! thread of its own, and the solver's output comes back on pipes that we watch.

use super::Message;
use super::dialogue::Link;
use super::reply::{self, Reply};
use super::spec::find_program;
use std::io::{self, BufRead, BufReader, PipeReader, PipeWriter, Read, Write};
use std::os::fd::AsRawFd;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

const REPLIES_BUFFERED: usize = 256;
const LAST_WORDS: usize = 160;
/// Only a process that left the solver's session can make this wait run out.
const WAIT_FOR_THE_END: Duration = Duration::from_secs(2);

pub(super) struct Process {
    input: Option<Sender<Vec<Message>>>,
    replies: Option<Receiver<Reply>>,
    lifeline: Option<PipeWriter>,
    has_exited: bool,
    /// Gets the end of the solver's standard error, once no process holds that open.
    last_words: Receiver<String>,
}

impl Process {
    pub fn start(command: &str) -> io::Result<Process> {
        // No other solver may inherit the pipes, or they would not close with this one.
        static STARTING: Mutex<()> = Mutex::new(());
        let starting = STARTING.lock().unwrap_or_else(PoisonError::into_inner);
        let (output, output_end) = io::pipe()?;
        let (errors, errors_end) = io::pipe()?;
        let (lifeline_end, lifeline) = io::pipe()?;
        let mut conf = new_session()?;
        conf.option("/bin/sh").option("-c");
        conf.option(include_str!("supervisor.sh")).option("sh");
        conf.option(command);
        conf.option(bequeath(&output_end)?);
        conf.option(bequeath(&errors_end)?);
        conf.option(bequeath(&lifeline_end)?);
        let solver = conf.spawn(());
        drop((output_end, errors_end, lifeline_end));
        drop(starting);
        let solver = solver.map_err(|error| io::Error::other(error.to_string()))?;

        let (input, messages) = mpsc::channel();
        let (reply_sender, replies) = mpsc::sync_channel(REPLIES_BUFFERED);
        let (words_sender, last_words) = mpsc::channel();
        thread::Builder::new().spawn(move || speak(solver, &messages))?;
        let open_input = input.clone();
        thread::Builder::new().spawn(move || {
            // rsmt2 kills the supervisor as it closes the input, so that waits for its first line.
            let mut output = BufReader::new(output);
            let _ = output.fill_buf();
            drop(open_input);
            let take = |reply| reply_sender.send(reply).is_ok();
            reply::read_replies(&mut output, take);
        })?;
        thread::Builder::new().spawn(move || words_sender.send(drain(errors)))?;
        Ok(Process {
            input: Some(input),
            replies: Some(replies),
            lifeline: Some(lifeline),
            has_exited: false,
            last_words,
        })
    }
}

impl Link for Process {
    fn send(&mut self, messages: Vec<Message>) {
        if let Some(input) = &self.input {
            // A solver that has stopped reading shows as an exit or a time-out.
            let _ = input.send(messages);
        }
    }

    fn close_input(&mut self) {
        self.input = None;
    }

    fn receive(&mut self, wait: Duration) -> Option<Reply> {
        let reply = match self.replies.as_ref()?.recv_timeout(wait) {
            Ok(reply) => reply,
            Err(RecvTimeoutError::Timeout) => return None,
            Err(RecvTimeoutError::Disconnected) => Reply::Exit(None),
        };
        self.has_exited |= reply == Reply::Exit(Some(0));
        Some(reply)
    }

    fn end(&mut self) -> String {
        let Some(mut lifeline) = self.lifeline.take() else {
            return String::new();
        };
        if self.has_exited {
            let _ = lifeline.write_all(b"\n");
        }
        drop(lifeline);
        (self.input, self.replies) = (None, None);
        let last_words = self.last_words.recv_timeout(WAIT_FOR_THE_END);
        last_words.unwrap_or_default()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}

/// A command that runs its arguments in a new session. rsmt2's Yices style adds no flags.
fn new_session() -> io::Result<rsmt2::SmtConf> {
    let find = |program: &str| {
        let places = [
            &format!("/usr/bin/{program}"),
            &format!("/bin/{program}"),
            program,
        ];
        let path = places.into_iter().find_map(find_program)?;
        Some(rsmt2::SmtConf::yices_2(path.to_str()?))
    };
    if let Some(conf) = find("setsid") {
        return Ok(conf);
    }
    let mut conf = find("perl").ok_or_else(|| io::Error::other("setsid or perl is needed"))?;
    conf.option("-MPOSIX").option("-e");
    conf.option("setsid() > 0 and exec @ARGV");
    Ok(conf)
}

/// Lets children inherit `pipe`, and gives the path under which they find it.
fn bequeath(pipe: &impl AsRawFd) -> io::Result<String> {
    // SAFETY: this clears a flag of a descriptor that `pipe` keeps open, and touches no memory.
    match unsafe { libc::fcntl(pipe.as_raw_fd(), libc::F_SETFD, 0) } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(format!("/dev/fd/{}", pipe.as_raw_fd())),
    }
}

/// Dropping `solver` at the end sends `(exit)` and closes its input.
fn speak(mut solver: rsmt2::Solver<()>, messages: &Receiver<Vec<Message>>) -> Option<()> {
    for together in messages {
        for message in together {
            match message {
                Message::Text(text) => solver.write_all(text.as_bytes()).ok()?,
                Message::Request(request, opening) => request.put_to(&mut solver, opening).ok()?,
            }
        }
        solver.flush().ok()?;
    }
    Some(())
}

fn drain(mut errors: PipeReader) -> String {
    let mut tail = Vec::new();
    let mut chunk = vec![0; 1 << 16];
    while let Ok(length @ 1..) = errors.read(&mut chunk) {
        tail.extend(&chunk[length.saturating_sub(LAST_WORDS)..length]);
        tail.drain(..tail.len().saturating_sub(LAST_WORDS));
    }
    reply::quote(&String::from_utf8_lossy(&tail))
}
