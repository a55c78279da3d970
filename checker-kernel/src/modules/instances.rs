//! Where an import leads: to the one version of its source whose `param`s have those values.

use super::names::Sort;
use super::{File, Global, Linker, Meaning};
use crate::ids::{FileId, Name};
use crate::limits::{MAX_INSTANCES, at_most};
use crate::rejection::{Checked, Required};
use crate::syntax::Import;
use pts_certs::hashing::Map;

type Arguments = Map<Name, Meaning>;

impl Linker<'_> {
    pub(super) fn target(&mut self, file: FileId, position: usize) -> Checked<FileId> {
        if let Some(target) = self.modules.targets.get(&(file, position)) {
            return target.or_type_error("an argument depends on its own instance");
        }
        self.modules.targets.insert((file, position), None);
        let (import, source) = &self.imports[self.modules.source(file)][position];
        let target = self.nested(|this| {
            let arguments = this.arguments(file, import, *source)?;
            this.version(*source, arguments)
        });
        let target = target.map_err(|error| error.at(import.at))?;
        self.modules.targets.insert((file, position), Some(target));
        Ok(target)
    }

    fn arguments(&mut self, importer: FileId, import: &Import, of: FileId) -> Checked<Arguments> {
        let mut arguments = Arguments::default();
        for (name, given) in &import.arguments {
            let param = match self.modules.names.declared.get(&(of, *name)) {
                Some(&(Sort::Constant(id), _)) => Some(&self.syntax.constants[id]),
                _ => None,
            };
            let param = param.filter(|it| it.is_param);
            let param = param.or_type_error("`with` gives only `param`s")?;
            let value = self.given(importer, param, given)?;
            let is_new = arguments.insert(*name, value).is_none();
            is_new.or_type_error("a `param` is given twice")?;
        }
        Ok(arguments)
    }

    fn version(&mut self, source: FileId, arguments: Arguments) -> Checked<FileId> {
        for version in self.versions[source].clone() {
            if arguments.is_empty() || self.has_arguments(version, &arguments)? {
                return Ok(version);
            }
        }
        let file = self.modules.files.add(File { source, arguments });
        self.versions[source].push(file);
        let instances = self.modules.files.len() - self.imports.len();
        at_most(instances, MAX_INSTANCES, "instances").map(|()| file)
    }

    /// Whether each `param` of `file` has the value in `arguments`, or else that of its default.
    fn has_arguments(&mut self, file: FileId, arguments: &Arguments) -> Checked<bool> {
        for position in 0..self.modules.names.params[self.modules.source(file)].len() {
            let name = self.modules.names.params[self.modules.source(file)][position];
            let (param, was_given) = (Global { file, name }, &self.modules.files[file].arguments);
            self.meter.spend(1)?;
            let wanted = match arguments.get(&name) {
                Some(argument) => Some(argument.clone()),
                // A default that was replaced need not have a value.
                None if was_given.contains_key(&name) => self.as_declared(param).ok(),
                None => continue,
            };
            if wanted != Some(self.meaning(param)?) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
