//! The whole check of a bundle, from its bytes to its report.

use crate::ids::Id;
use crate::limits::Meter;
use crate::obligations::{Obligations, check_record, count_attested};
use crate::program::Program;
use crate::rejection::{Checked, Class, Required};
use crate::report::{Assumption, Report, SourceFile};
use crate::rules::{Declaration, Given};
use crate::selection::selections;

use crate::{Options, resolve::resolve, sources::Files, syntax, threads};
use pts_certs::bundle::{AssumptionKind, Bundle, Hash, Source};

use pts_certs::hashing::Set;

/// `sources` are the first thing in `bytes`, so they can be read while the rest is decoded.
pub fn check(bytes: &[u8], sources: &[Source], options: &Options) -> Checked<Report> {
    let mut meter = Meter::for_bundle(bytes.len());
    meter.deadline = options.deadline;
    let threads = meter.threads(options.threads);
    let read = || -> Checked<_> {
        let files = Files::read(sources, &mut meter)?;
        if let Some(path) = &options.source {
            files.demand_source(path)?;
        }
        Ok((resolve(&files, &mut meter)?, files))
    };
    let (decoded, read) = threads::both(threads, || Bundle::decode(bytes), read);
    let (bundle, id) = decoded.map_err(|message| Class::Bundle.error(message))?;
    let (program, files) = read?;
    let assumptions = assumptions(&bundle, &files, &program, options, &mut meter)?;
    meter.settle()?;

    let trees = program.trees.ids().map(Declaration::Tree);
    let declarations = Vec::from_iter(trees.chain(program.methods.ids().map(Declaration::Method)));
    let (sections, records) = (declarations.len(), &bundle.obligations);
    let obligations = &Obligations::new(records)?;
    let given = Given {
        syntax: &files.syntax,
        program: &program,
        selections: &selections(&program),
        obligations,
    };
    let job = |job: usize| match job.checked_sub(sections) {
        None => given.check(declarations[job], bundle.sections.get(job), meter.clone()),
        Some(n) => check_record(&records[n], meter.clone()).map_err(|it| it.note("obligation", n)),
    };
    threads::run_all(sections + records.len(), threads, job)?;
    (bundle.sections.len() == sections).or_rule_error("a section is about no declaration")?;
    let are_all_cited = obligations.are_all_cited();
    are_all_cited.or_bundle_error("no node names an obligation")?;

    let attested = count_attested(records, &bundle.solvers)?;
    let problem =
        "an obligation rests on solvers' answers, which anyone can write: see --allow-attested";
    (attested == 0 || options.allow_attested).or_reject(Class::Attested, problem)?;
    let mut sources = Vec::new();
    for source in &bundle.sources {
        let hash = Hash::of(source.text.as_bytes()).to_string();
        for path in std::iter::once(&source.path).chain(&source.aliases) {
            let (path, sha256) = (path.clone(), hash.clone());
            sources.push(SourceFile { path, sha256 });
        }
    }
    let report = Report {
        id: id.to_string(),
        answers: Vec::new(),
        methods: program.methods.iter().flat_map(|it| &it.body).count(),
        proved: records.len() - attested,
        attested,
        sources,
        assumptions,
        work_left: meter.settle()?,
    };
    if options.is_last_check {
        std::mem::forget((program, files, bundle));
    }
    Ok(report)
}

/// The assumptions in the sources, which must be those that the bundle lists and `options` allow.
fn assumptions(
    bundle: &Bundle,
    files: &Files,
    program: &Program,
    options: &Options,
    meter: &mut Meter,
) -> Checked<Vec<Assumption>> {
    let (found, listed) = (&files.syntax.assumptions, &bundle.assumptions);
    let places = found.iter().map(|it| (it.kind, it.at.source.0, it.at.line));
    let is_listed = places.eq(listed.iter().map(|it| (it.kind, it.file, it.line)));
    is_listed.or_bundle_error("the list of assumptions is not that of the sources")?;
    let mut trusted = Set::default();
    for path in &options.trust {
        let library = files.demand_library(path, program)?;
        trusted.extend(files.modules.reached_from(library));
    }
    let mut all = Vec::new();
    for syntax::Assumption { kind, at, text } in found {
        let trusted = trusted.contains(&at.file);
        let file = bundle.sources[at.source.index()].path.clone();
        // The report repeats these for each assumption.
        meter.spend(file.len())?;
        let arguments = files.modules.arguments(&files.syntax, at.file, meter)?;
        if options.deny_assumptions && !trusted {
            let mut denied = Class::Demand.error(format!("a denied assumption: {text}"));
            if !arguments.is_empty() {
                denied = denied.note("with", arguments);
            }
            return Err(denied.at(*at));
        }
        all.push(Assumption {
            kind: match kind {
                AssumptionKind::Assume => "assume",
                AssumptionKind::Extern => "extern",
            },
            file,
            arguments,
            line: at.line,
            text: text.clone(),
            trusted,
        });
    }
    Ok(all)
}
