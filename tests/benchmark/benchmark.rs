//! Measures pts beside its peers. `docs/performance.md` has the method and the figures.

mod contracts;
mod dafny;
mod editor;
mod horn;
mod java;
mod loops;
mod measure;
mod monitor;
mod peers;
mod rows;
mod scale;
#[path = "../support/shapes.rs"]
mod shapes;
mod simplification;

use clap::{Parser, Subcommand};
use std::path::PathBuf;

#[derive(Parser)]
#[command(bin_name = "cargo bench --bench benchmark --")]
struct Arguments {
    /// Without one: peers, scale, rows, editor and monitor
    #[command(subcommand)]
    part: Option<Part>,
    /// Cargo passes this
    #[arg(long, global = true, hide = true)]
    bench: bool,
}

#[derive(Subcommand)]
enum Part {
    /// `certify` and the kernel beside z3 and Dafny, one thread beside two, and the cache
    Peers,
    /// Each shape at two sizes: time by phase, memory and bundle
    Scale { shapes: Vec<String> },
    /// The rows of the paper's table
    Rows,
    /// The inferred conditions of one small method
    Contracts,
    /// From an edit to its errors in the language server
    Editor,
    /// A log of a million events, beside `jq empty`
    Monitor,
    /// The .pts tasks in the subfolders of FOLDER, beside z3 on the .smt2 file of the same name
    Loops {
        folder: PathBuf,
        #[arg(long, default_value_t = 10)]
        timeout: u64,
        /// Run pts alone
        #[arg(long)]
        no_peer: bool,
    },
    /// `pts java` on each jar beside FindBugs, on all at once, and again after a class has changed
    Java {
        #[arg(required = true)]
        jars: Vec<PathBuf>,
        /// The home of the Java 8 that FindBugs needs; without it pts runs alone
        #[arg(long, value_name = "FOLDER")]
        java8: Option<PathBuf>,
    },
    /// `solve` beside z3 on the .smt2 files under FOLDER; folders named sat and unsat give the verdicts
    Horn {
        folder: PathBuf,
        #[arg(long, default_value_t = 10)]
        timeout: u64,
        /// Run pts alone
        #[arg(long)]
        no_peer: bool,
    },
    /// What simplification saves and costs on the obligations of the programs under FOLDER
    Simplification { folder: PathBuf },
    /// Write one program into FOLDER
    Generate {
        shape: String,
        size: usize,
        folder: PathBuf,
    },
}

fn main() -> measure::Result<()> {
    match Arguments::parse().part {
        None => peers::run()
            .and_then(|()| scale::growth(&[]))
            .and_then(|()| rows::run())
            .and_then(|()| editor::run())
            .and_then(|()| monitor::run()),
        Some(Part::Peers) => peers::run(),
        Some(Part::Scale { shapes }) => scale::growth(&shapes),
        Some(Part::Simplification { folder }) => simplification::run(&folder),
        Some(Part::Java { jars, java8 }) => java::run(&jars, java8.as_deref()),
        Some(Part::Rows) => rows::run(),
        Some(Part::Contracts) => contracts::run(),
        Some(Part::Editor) => editor::run(),
        Some(Part::Monitor) => monitor::run(),
        Some(Part::Loops {
            folder,
            timeout,
            no_peer,
        }) => loops::run(&folder, timeout, !no_peer),
        Some(Part::Horn {
            folder,
            timeout,
            no_peer,
        }) => horn::run(&folder, timeout, !no_peer),
        Some(Part::Generate {
            shape,
            size,
            folder,
        }) => {
            Ok(shapes::write(&folder, &shape, size)
                .map(|(path, _)| println!("{}", path.display()))?)
        }
    }
}
