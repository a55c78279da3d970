//! Takes in the trees and the methods of a protocol file.

use super::attributes::{self, Checked, error, has, strings};
use super::contract::{ProtocolId, Slot};
use super::pattern::{CONSTRUCTOR, Pattern};
use super::{Covered, File, Line, Protocols, method, tree};
use crate::expr::{Expr, Var};
use pts_front::diagnostic::Diagnostic;
use pts_front::program::{Kind, MethodId, Program, TreeId};

impl Protocols {
    /// If there are errors, what it has added is of no use.
    pub(super) fn add(&mut self, program: Program) -> Vec<Diagnostic> {
        let (first_protocol, first_line) = (self.protocols.len(), self.lines.len());
        let trees: Vec<_> = program
            .tree_ids()
            .map(|tree| self.add_tree(&program, tree))
            .collect();
        let mut errors: Vec<Diagnostic> = (trees.iter().filter_map(|it| it.as_ref().err()))
            .map(|it| (**it).clone())
            .collect();
        if !errors.is_empty() {
            return errors;
        }
        let protocols = trees.into_iter().flatten().collect();
        let methods = program.method_ids();
        self.files.push(File { program, protocols });
        for method in methods {
            match self.lines_of(self.files.len() - 1, method) {
                Ok(lines) => self.lines.extend(lines),
                Err(error) => errors.push(*error),
            }
        }
        for line in first_line..self.lines.len() {
            if self.lines[line]
                .receiver
                .is_some_and(|id| usize::from(id.0) >= first_protocol)
            {
                self.note_observer(line);
            }
        }
        errors
    }

    fn add_tree(&mut self, program: &Program, tree: TreeId) -> Checked<Option<ProtocolId>> {
        let root = program[tree].root;
        for &state in &program[tree].states {
            let (known, holder) = match state == root {
                true => (attributes::OF_ROOT, "the root of a tree"),
                false => (attributes::OF_CASE, "a case of a state"),
            };
            attributes::check(&program[state].attributes, known, holder)?;
        }
        let written = &program[root].attributes;
        let types = attributes::types(written, "java")?;
        let Some(first) = types.first() else {
            let methods = program[tree]
                .states
                .iter()
                .flat_map(|&it| &program[it].methods);
            let stray = written
                .iter()
                .chain(methods.flat_map(|&it| &program[it].attributes))
                .next();
            let name = &program[root].name;
            let message = format!("`{name}` has no `@java` that names its Java type");
            return stray.map_or(Ok(None), |it| Err(error(it.span, message)));
        };
        let protocol = tree::protocol(program, tree, first.replace('/', "."))?;
        let id = u16::try_from(self.protocols.len()).map(ProtocolId);
        let id = id.map_err(|_| error(program[root].span, "there are too many protocols"))?;
        // Two files may import one library, or a copy of a built-in file.
        let shape = format!("{protocol:?}");
        let twin = self
            .ids()
            .zip(&self.covered)
            .find(|(_, covered)| covered.types == types && covered.shape == shape);
        if let Some((twin, _)) = twin {
            return Ok(Some(twin));
        }
        self.protocols.push(protocol);
        self.covered.push(Covered {
            types,
            except: attributes::types(written, "except")?,
            is_built_in: self.files.is_empty(),
            shape,
        });
        Ok(Some(id))
    }

    fn lines_of(&self, file: usize, id: MethodId) -> Checked<Vec<Line>> {
        let File { program, protocols } = &self.files[file];
        let method = &program[id];
        attributes::check(&method.attributes, attributes::OF_METHOD, "a method")?;
        let receiver = method
            .owner
            .and_then(|state| protocols[program[state].tree.index()]);
        let line = |pattern, span, is_by_position| Line {
            file,
            method: id,
            pattern,
            span,
            receiver,
            is_by_position,
        };
        // The declarations of one name in a tree are one Java method.
        let states = method
            .owner
            .iter()
            .flat_map(|&it| &program[program[it].tree].states);
        let namesakes = states
            .flat_map(|&it| &program[it].methods)
            .map(|&it| &program[it]);
        let mut declarations = [method]
            .into_iter()
            .chain(namesakes.filter(|it| it.name == method.name));
        let Some(bound) = declarations.find(|it| has(&it.attributes, "java")) else {
            return match (receiver, method.attributes.first()) {
                (Some(_), _) if !method.private => {
                    Ok(vec![line(Pattern::named(&method.name), method.span, true)])
                }
                (_, Some(stray)) => Err(error(
                    stray.span,
                    format!("`{}` has no `@java`", method.name),
                )),
                _ => Ok(Vec::new()),
            };
        };
        let lines = strings(&bound.attributes, "java").map(|text| {
            let pattern = Pattern::parse(&text.value)
                .map_err(|why| error(text.span, format!("this is not a Java method: {why}")))?;
            match (receiver, &pattern.owner) {
                (None, None) => Err(error(
                    text.span,
                    "outside a state, name the method's class too",
                )),
                (Some(_), _) if pattern.name == CONSTRUCTOR => Err(error(
                    text.span,
                    "a constructor is a method outside the state, which returns the object",
                )),
                _ => Ok(line(pattern, text.span, false)),
            }
        });
        lines.collect()
    }

    /// A method that only tells a term of the counters gives Java's words for that term.
    fn note_observer(&mut self, line: usize) {
        let line = &self.lines[line];
        let method = &self.files[line.file].program[line.method];
        let is_getter = method.parameters.len() == 1
            && method
                .result
                .as_ref()
                .is_some_and(|it| method[it.variable].kind == Kind::Int)
            && line.pattern.owner.is_none()
            && line.pattern.parameters.is_empty()
            && !line.pattern.name.ends_with('*');
        let contract = is_getter
            .then(|| method::contract(self, &[line], None).ok())
            .flatten();
        let (Some(contract), Some(id)) =
            (contract.filter(|it| it.changes.is_empty()), line.receiver)
        else {
            return;
        };
        let Some(result) = contract.result.as_ref().filter(|it| it.as_int().is_none()) else {
            return;
        };
        let term = result.substitute(&mut |it| match contract.slots[it.index()] {
            Slot::Before { counter, .. } => Some(Var(counter as u32).into()),
            _ => None,
        });
        let words = format!("{{}}.{}()", line.pattern.name);
        let protocol = &mut self.protocols[usize::from(id.0)];
        match term {
            Expr::Var(counter) => {
                let counter = &mut protocol.counters[counter.index()];
                if counter.words == format!("{}({{}})", counter.name) {
                    counter.words = words;
                }
            }
            _ if protocol.observers.iter().any(|it| it.1 == term) => {}
            _ => protocol.observers.push((words, term)),
        }
    }
}
