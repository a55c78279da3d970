//! `pts monitor` on a million events, beside `jq empty`, which only reads them.

use crate::measure::{Result, binary, is_installed, median, medians, passing};
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;

const EVENTS: usize = 1_000_000;
const LIVE_OBJECTS: usize = 1000;
const CALLS_ON_AN_OBJECT: usize = 48;

const PROTOCOL: &str = "state Credit {
  type Left : Pi (credit | credit >= 0) -> Credit;
  extern method bool take(int k)[unique Left(n) >> unique Left(n - k)] requires 0 < k <= n ensures result == (n > k);
  extern method void grant(int k)[unique Left(n) >> unique Left(n + k)] requires k > 0;
}
extern method unique Left(n) lease(int n) requires n >= 0;
";

/// Objects take turns. Each is leased with `first` credit, used, and dropped.
fn write_log(path: &Path, events: usize, first: &str) -> Result<()> {
    let mut log = BufWriter::new(File::create(path)?);
    for event in 0..events {
        let (round, life) = (event / LIVE_OBJECTS, CALLS_ON_AN_OBJECT + 2);
        let (name, age) = (
            round / life * LIVE_OBJECTS + event % LIVE_OBJECTS,
            round % life,
        );
        let amount = 1 + (name + age.div_ceil(2)) % 9;
        match age {
            0 => writeln!(
                log,
                r#"{{"call": "lease", "args": [{first}], "result": "c{name}"}}"#
            ),
            _ if age == life - 1 => writeln!(log, r#"{{"object": "c{name}", "drop": true}}"#),
            _ if age % 2 == 1 => writeln!(
                log,
                r#"{{"object": "c{name}", "call": "grant", "args": [{amount}]}}"#
            ),
            _ => writeln!(
                log,
                r#"{{"object": "c{name}", "call": "take", "args": [{amount}], "result": true}}"#
            ),
        }?;
    }
    Ok(log.flush()?)
}

pub fn run() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (protocol, log) = (
        folder.path().join("credit.pts"),
        folder.path().join("log.jsonl"),
    );
    fs::write(&protocol, PROTOCOL)?;
    let mut monitor = Command::new(binary());
    monitor.arg("monitor").args([&protocol, &log]);
    println!();
    for (what, events, first) in [
        ("all known", EVENTS / 10, "5"),
        ("first counters unknown", EVENTS / 10, "null"),
        ("all known", EVENTS, "5"),
    ] {
        write_log(&log, events, first)?;
        let run = median(&mut monitor)?;
        println!(
            "monitor, {events} events, {what}: {:.3} s, {:.0} MB",
            run.seconds, run.peak_megabytes
        );
    }
    if !is_installed("jq") {
        println!("jq is not installed");
        return Ok(());
    }
    let mut jq = Command::new("jq");
    jq.arg("empty").arg(&log);
    let [own, peer] = medians(|| Ok([passing(&mut monitor)?, passing(&mut jq)?]))?;
    println!(
        "jq empty: {:.3} s; monitor ÷ jq: {:.2}",
        peer.seconds,
        own.seconds / peer.seconds
    );
    Ok(())
}
