//! Where an import leads: to the one version of its source whose `param`s have those values.

use super::{Arguments, File, Linker};
use crate::ids::{FileId, Id};
use crate::limits::{MAX_INSTANCES, at_most};
use crate::rejection::{Checked, Required};
use crate::syntax::{Global, Import};

impl Linker<'_> {
    pub(super) fn target(&mut self, file: FileId, position: usize) -> Checked<FileId> {
        if let Some(target) = self.modules.targets.get(&(file, position)) {
            return target.or_type_error("an argument depends on its own instance");
        }
        self.modules.targets.insert((file, position), None);
        let (import, source) = &self.imports[self.modules.source(file)][position];
        let target = match import.arguments.is_empty() {
            true => Ok(*source),
            false => self.nested(|this| {
                let arguments = this.arguments(file, import, *source)?;
                this.version(*source, arguments)
            }),
        };
        let target = target.map_err(|error| error.at(import.at))?;
        self.modules.targets.insert((file, position), Some(target));
        Ok(target)
    }

    fn arguments(&mut self, importer: FileId, import: &Import, file: FileId) -> Checked<Arguments> {
        let mut arguments = Arguments::default();
        for &(name, ref given) in &import.arguments {
            let param = self.declaration(Global { file, name })?;
            param.is_param.or_type_error("`with` gives only `param`s")?;
            let value = self.given(importer, param, given)?;
            let is_new = arguments.insert(name, value).is_none();
            is_new.or_type_error("a `param` is given twice")?;
        }
        Ok(arguments)
    }

    fn version(&mut self, source: FileId, arguments: Arguments) -> Checked<FileId> {
        let instances = self.imports.len()..self.modules.files.len();
        self.meter.spend(instances.len() / 16)?;
        for version in [source].into_iter().chain(instances.clone().map(Id::new)) {
            if self.modules.source(version) == source && self.has_arguments(version, &arguments)? {
                return Ok(version);
            }
        }
        at_most(instances.len() + 1, MAX_INSTANCES, "instances")?;
        Ok(self.modules.files.add(File { source, arguments }))
    }

    /// Whether each `param` of `file` has the value in `arguments`, or else that of its default.
    fn has_arguments(&mut self, file: FileId, arguments: &Arguments) -> Checked<bool> {
        let count = arguments.len() + self.modules.files[file].arguments.len();
        self.meter.spend(count)?;
        let was_given = self.modules.files[file].arguments.keys();
        for name in Vec::from_iter(arguments.keys().chain(was_given).copied()) {
            let param = Global { file, name };
            // A default that was replaced need not have a value.
            let given = arguments.get(&name).cloned();
            let wanted = given.or_else(|| self.as_declared(param).ok());
            if wanted != Some(self.meaning(param)?) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
