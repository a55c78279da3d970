//! Any text: the producer's front end and the kernel's both accept it, or both refuse it.
#![no_main]

use pts_certs::bundle::Source;
use pts_front::diagnostic::{Code, Severity};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let loaded = pts_front::load_text("main.pts", text);
    // The producer's limits are the tighter ones, and a file that it cannot decode has no text.
    let is_comparable = |code| !matches!(code, Code::Limit | Code::Encoding);
    if !loaded.diagnostics.iter().all(|it| is_comparable(it.code)) {
        return;
    }
    let sources = loaded.sources.files.iter().map(|file| Source {
        path: file.name.clone(),
        text: file.text.clone(),
        aliases: file.aliases.clone(),
    });
    let kernel = pts_kernel::check_sources(&Vec::from_iter(sources));
    let mut diagnostics = loaded.diagnostics.iter();
    let producer = diagnostics.find(|it| it.severity == Severity::Error);
    assert_eq!(
        producer.is_none(),
        kernel.is_ok(),
        "{producer:?} {kernel:?}"
    );
});
