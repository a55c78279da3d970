//! Holds a user's protocol file against the classes that it names.

use super::attributes::{Checked, error, strings};
use super::pattern::{self, CONSTRUCTOR};
use super::{Line, Protocols, method};
use crate::class::{Access, Class, Method, Op, Signature};
use crate::input::Classes;
use crate::report::dotted;
use pts_front::diagnostic::{Diagnostic, Severity};
use pts_front::program::Text;
use pts_front::source::Span;
use std::sync::Arc;

/// As a pattern would name it.
fn written(class: &Class, method: &Method, is_qualified: bool) -> String {
    let signature = Signature::parse(&method.descriptor);
    let parameters: Vec<String> = signature
        .iter()
        .flat_map(|it| &it.parameters)
        .map(|&it| pattern::written(it))
        .collect();
    let head = match &*method.name {
        CONSTRUCTOR => format!("new {}", dotted(&class.name)),
        name if is_qualified => format!("{}.{name}", dotted(&class.name)),
        name => name.into(),
    };
    format!("{head}({})", parameters.join(", "))
}

/// Unless it looks like a misspelling, it is only a warning: the inputs may not use the library at all.
fn missing_class(classes: &Classes, name: &str, span: Span) -> Diagnostic {
    let simple = |it: &str| it.rsplit('/').next().unwrap_or(it).to_owned();
    let inputs = classes.inputs().iter().map(|it| &*it.name);
    let namesake = inputs.clone().find(|it| simple(it) == simple(name));
    let misspelt =
        pts_front::wording::nearest(name, inputs).or(namesake.filter(|_| !name.contains('/')));
    let methods = classes.inputs().iter().flat_map(|it| &it.methods);
    let mut ops = methods.flat_map(|it| &it.code).flat_map(|it| &it.ops);
    let is_used = ops.any(|op| matches!(op, Op::Invoke(_, it) if &*it.class == name));
    let mut found = *error(
        span,
        format!("the class `{}` is not found", name.replace('/', ".")),
    );
    if is_used || misspelt.is_none() {
        found.severity = Severity::Warning;
    }
    found.help(match misspelt.or(namesake).filter(|_| !is_used) {
        Some(it) => format!("did you mean `{}`?", it.replace('/', ".").escape_debug()),
        None => "name its jar with `--classpath`".into(),
    })
}

impl Protocols {
    /// The errors and warnings of the file that was added last.
    pub(super) fn check_last(&self, classes: &Classes) -> Vec<Diagnostic> {
        let file = self.files.len() - 1;
        let program = &self.files[file].program;
        let types = program
            .states
            .iter()
            .flat_map(|it| strings(&it.attributes, "java"));
        let refusals = program.methods.iter().flat_map(|it| {
            strings(&it.attributes, "throws").chain(strings(&it.attributes, "throwsForArguments"))
        });
        let missing = |text: &Text| {
            let name = pattern::internal_name(&text.value).ok()?;
            classes
                .find(&name)
                .is_none()
                .then(|| missing_class(classes, &name, text.span))
        };
        let mut found: Vec<Diagnostic> = types.chain(refusals).filter_map(missing).collect();
        let lines = self.lines.iter().filter(|line| line.file == file);
        found.extend(lines.filter_map(|line| self.check_line(classes, line).err().map(|it| *it)));
        found.sort_by_key(|it| it.span);
        found.dedup_by(|a, b| (a.span, &a.message) == (b.span, &b.message));
        found
    }

    fn check_line(&self, classes: &Classes, line: &Line) -> Checked<()> {
        method::contract(self, &[line], None)?;
        let covered = line
            .receiver
            .map_or(&[][..], |id| &self.covered[usize::from(id.0)].types);
        let owners = line
            .pattern
            .owner
            .as_ref()
            .map_or(covered, std::slice::from_ref);
        if let Some(owner) = &line.pattern.owner
            && classes.find(owner).is_none()
            && !self.covered.iter().any(|it| it.types.contains(owner))
        {
            return Err(missing_class(classes, owner, line.span).into());
        }
        let mut holders: Vec<Arc<Class>> =
            owners.iter().filter_map(|it| classes.find(it)).collect();
        if line.pattern.name != CONSTRUCTOR {
            let inherited = owners.iter().flat_map(|it| classes.ancestors(it).to_vec());
            holders.extend(inherited.filter_map(|it| classes.find(&it)));
        }
        let methods = holders
            .iter()
            .flat_map(|class| class.methods.iter().map(move |it| (class, it)));
        let methods = methods.filter(|(_, it)| !it.access.has(Access::SYNTHETIC));
        let mut matches = Vec::new();
        for (_, method) in methods.clone() {
            let signature = Signature::parse(&method.descriptor);
            if let Some(signature) =
                signature.filter(|it| line.pattern.matches(&method.name, &it.parameters))
            {
                matches.push(
                    match line.receiver.is_some() && method.access.has(Access::STATIC) {
                        true => Err(error(
                            line.span,
                            "this Java method is static, so it belongs outside the state",
                        )),
                        false => method::contract(self, &[line], Some(&signature)).map(drop),
                    },
                );
            }
        }
        if matches.iter().any(Result::is_ok)
            || matches.is_empty() && !owners.iter().all(|it| classes.is_wholly_known(it))
        {
            return Ok(());
        }
        matches.pop().unwrap_or_else(|| {
            let pattern = &line.pattern;
            let distance = |method: &Method| {
                let count =
                    Signature::parse(&method.descriptor).map_or(0, |it| it.parameters.len());
                (
                    strsim::osa_distance(&method.name, &pattern.name),
                    count.abs_diff(pattern.parameters.len()),
                )
            };
            let nearest = methods.min_by_key(|(_, method)| distance(method));
            let owner = owners[0].replace('/', ".");
            let mut unmatched = error(line.span, format!("this matches no method of `{owner}`"));
            unmatched.help = nearest.map(|(class, method)| {
                let nearest = written(class, method, pattern.owner.is_some());
                format!("the nearest is `{}`", nearest.escape_debug())
            });
            Err(unmatched)
        })
    }
}
