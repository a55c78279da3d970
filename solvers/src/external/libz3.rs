//! Z3 in process. It reads the same text as the other solvers, errors included, which the `z3`
//! crate's `from_string` would swallow.

use super::Message;
use super::dialogue::Link;
use super::reply::{Reply, read_replies};
use std::cell::Cell;
use std::ffi::{CStr, CString};
use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

/// Z3 recurses over terms.
const STACK: usize = 1 << 30;
const BETWEEN_INTERRUPTS: Duration = Duration::from_millis(10);
const WAIT_FOR_THE_END: Duration = Duration::from_secs(2);

thread_local! {
    static LAST_TO_GO: Cell<Option<Sender<Reply>>> = const { Cell::new(None) };
}

pub(super) struct Libz3 {
    input: Option<Sender<String>>,
    replies: Receiver<Reply>,
    /// Z3 is interrupted once this is dropped.
    wanted: Option<Sender<()>>,
}

impl Libz3 {
    pub fn start() -> io::Result<Libz3> {
        let (input, texts) = mpsc::channel();
        let (reply_sender, replies) = mpsc::channel();
        let (wanted, unwanted) = mpsc::channel();
        // The channel closes after the thread's context is deleted: thread locals go in reverse order.
        let serve = move || {
            LAST_TO_GO.set(Some(reply_sender.clone()));
            serve(&texts, &reply_sender, unwanted);
        };
        thread::Builder::new().stack_size(STACK).spawn(serve)?;
        Ok(Libz3 {
            input: Some(input),
            replies,
            wanted: Some(wanted),
        })
    }
}

/// A context belongs to its thread, so each run has a new one.
fn serve(texts: &Receiver<String>, replies: &Sender<Reply>, unwanted: Receiver<()>) {
    let context = z3::Context::thread_local();
    let handle = context.handle();
    let (running, finished) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let _ = unwanted.recv();
            // An interrupt that comes before a check is lost, so it is repeated.
            while finished.recv_timeout(BETWEEN_INTERRUPTS) == Err(RecvTimeoutError::Timeout) {
                handle.interrupt();
            }
        });
        for text in texts {
            let output = evaluate(&context, &text);
            read_replies(&mut &output[..], |reply| replies.send(reply).is_ok());
        }
        let _ = replies.send(Reply::Exit(Some(0)));
        drop(running);
    });
}

fn evaluate(context: &z3::Context, text: &str) -> Vec<u8> {
    // Under that option an error in the script would end pts itself.
    let text = match text.contains(":error-behavior") {
        true => text.replace("immediate-exit", "continued-execution"),
        false => text.into(),
    };
    let Ok(text) = CString::new(text) else {
        return b"(error \"the script holds a NUL\")\n".into();
    };
    // SAFETY: the context is alive and of this thread, and `text` ends in NUL. Z3 returns a string
    // that lasts until the next call on the context, and it is copied before that.
    unsafe {
        let output = z3_sys::Z3_eval_smtlib2_string(context.get_z3_context(), text.as_ptr());
        if output.is_null() {
            Vec::new()
        } else {
            CStr::from_ptr(output).to_bytes().into()
        }
    }
}

impl Link for Libz3 {
    fn send(&mut self, messages: Vec<Message>) {
        if let Some(input) = &self.input {
            let _ = input.send(messages.iter().map(Message::text).collect());
        }
    }

    fn close_input(&mut self) {
        self.input = None;
    }

    fn receive(&mut self, wait: Duration) -> Option<Reply> {
        match self.replies.recv_timeout(wait) {
            Err(RecvTimeoutError::Timeout) => None,
            reply => Some(reply.unwrap_or(Reply::Exit(None))),
        }
    }

    fn end(&mut self) -> String {
        (self.input, self.wanted) = (None, None);
        // Z3 must be idle before the process tears down its globals.
        while self.replies.recv_timeout(WAIT_FOR_THE_END).is_ok() {}
        String::new()
    }
}

impl Drop for Libz3 {
    fn drop(&mut self) {
        self.end();
    }
}
