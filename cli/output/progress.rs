//! A progress bar for runs that turn out to be long.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use pts_driver::Progress;
use std::io::IsTerminal;
use std::sync::mpsc;
use std::time::Duration;

const PATIENCE: Duration = Duration::from_millis(700);

/// `None` unless standard error is a terminal. The bar goes away when this is dropped.
pub fn bar(title: String) -> Option<Progress> {
    counting(title, "declarations")
}

/// A bar for other things than declarations.
pub fn counting(title: String, things: &str) -> Option<Progress> {
    let style = std::io::stderr().is_terminal().then(|| {
        ProgressStyle::with_template(&format!(
            "{{msg}} [{{bar:30}}] {{pos}}/{{len}} {things}, {{elapsed}}"
        ))
    })?;
    let bar = ProgressBar::hidden()
        .with_style(style.ok()?.progress_chars("=> "))
        .with_message(title)
        .with_finish(ProgressFinish::AndClear);
    let (alive, dropped) = mpsc::channel::<()>();
    let waiting = bar.downgrade();
    std::thread::spawn(move || {
        if dropped.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout)
            && let Some(bar) = waiting.upgrade()
        {
            bar.set_draw_target(ProgressDrawTarget::stderr());
            bar.enable_steady_tick(Duration::from_millis(200));
        }
    });
    Some(Box::new(move |done, total| {
        let _keeps_the_thread_waiting = &alive;
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    }))
}
