//! The check of a bundle for a script of Horn clauses. `docs/horn-bundle.md` specifies it.

mod derivation;
mod forms;
mod operators;
mod reader;
mod script;
mod store;

use crate::Options;
use crate::rejection::{Checked, Class, Required};
use crate::report::{Report, SourceFile};
use crate::sources::compare;
use pts_certs::Term;
use pts_certs::bundle::Hash;
use pts_certs::horn::{Certificate, Expression, HornBundle, Theorem};
use reader::Reader;
use script::Script;
use store::Store;

pub fn check(bytes: &[u8], options: &Options) -> Checked<Report> {
    let (bundle, id) = HornBundle::decode(bytes).map_err(|problem| Class::Bundle.error(problem))?;
    let [source] = &bundle.sources;
    (options.trust.is_empty()).or_reject(Class::Demand, "a script imports no library")?;
    if let Some(path) = &options.source {
        compare(source, path)?;
    }
    let mut store = Store::new(bytes.len(), options)?;
    let answers = check_answers(&bundle, &mut store);
    let (path, sha256) = (source.path.clone(), Hash::of(source.text.as_bytes()));
    let sha256 = sha256.to_string();
    Ok(Report {
        id: id.to_string(),
        answers: answers.map_err(|rejection| rejection.naming_files(&bundle.sources))?,
        methods: 0,
        proved: store.proved,
        attested: 0,
        sources: vec![SourceFile { path, sha256 }],
        assumptions: Vec::new(),
        work_left: store.meter.settle()?,
    })
}

fn check_answers(bundle: &HornBundle, store: &mut Store) -> Checked<Vec<&'static str>> {
    let commands = forms::parse(&bundle.sources[0].text, &mut store.meter)?.items;
    let (mut certificates, mut answers) = (bundle.certificates.iter(), Vec::new());
    script::run(&commands, |script| {
        let certificate = certificates.next();
        answers.push(match certificate.or_bundle_error("a check has no entry")? {
            Some(Certificate::Sat { model, theorems }) => {
                check_model(script, model, theorems, store).map(|()| "sat")?
            }
            Some(Certificate::Unsat { steps }) => {
                derivation::check(script, steps, store).map(|()| "unsat")?
            }
            None => "unknown",
        });
        Ok(())
    })?;
    (certificates.len() == 0).or_bundle_error("a certificate is for no check")?;
    (bundle.certificates.iter().any(Option::is_some)).or_bundle_error("no check has an answer")?;
    Ok(answers)
}

/// Each assertion holds for all values of its variables, once the model is put for its atoms.
fn check_model(
    script: &Script,
    model: &[Expression],
    theorems: &[Option<Theorem>],
    store: &mut Store,
) -> Checked {
    (theorems.len() == script.in_force.len()).or_rule_error("an assertion has no entry")?;
    let mut by_model = |store: &mut Store, predicate: u32, arguments: Vec<Term>, _| {
        let definition =
            (model.get(predicate as usize)).or_rule_error("a predicate has no model")?;
        store.term(definition, &arguments)
    };
    for (assertion, theorem) in script.in_force.iter().zip(theorems) {
        let goal = Reader::instance(script, assertion, store, &[], 0, &mut by_model)?;
        (store.prove(goal, theorem)).map_err(|rejection| rejection.at(assertion.form.at))?;
    }
    Ok(())
}
