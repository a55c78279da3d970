//! What pts says of a bundle's sources, as opposed to what the kernel checked.

use crate::Diagnostic;
use crate::enclosed::Enclosed;
use crate::graph::{self, Automaton};
use pts_certs::bundle::Bundle;
use pts_driver::{Settings, commentary};
use pts_front::Loaded;
use pts_front::diagnostic::place_in_modules;
use pts_typing::Context;
use std::path::Path;

/// The program in a bundle that the kernel has accepted.
pub struct Commentator<'a> {
    bundle: &'a Bundle,
    settings: &'a Settings,
    /// `None` if this release finds an error in the sources.
    loaded: Option<Loaded>,
}

impl<'a> Commentator<'a> {
    pub fn new(bundle: &'a Bundle, settings: &'a Settings) -> Self {
        let (main, files) = (bundle.sources.first(), Enclosed::new(&bundle.sources));
        let loaded = main.and_then(|main| pts_front::load(Path::new(&main.path), &files).ok());
        let loaded = loaded.filter(|it| !it.diagnostics.iter().any(|it| it.is_error()));
        Commentator {
            bundle,
            settings,
            loaded,
        }
    }

    fn context(&self) -> Option<Context<'_>> {
        let loaded = self.loaded.as_ref()?;
        Some(Context::new(loaded.program.as_ref()?, &loaded.sources))
    }

    /// The parts of the proof that are empty. `None` if pts could not look at all of it.
    pub fn warnings(&self) -> Option<Vec<Diagnostic>> {
        let (context, loaded) = (self.context()?, self.loaded.as_ref()?);
        let mut found = commentary::warnings(&context, self.settings);
        place_in_modules(&loaded.sources, &mut found);
        let all = loaded.diagnostics.iter().chain(&found);
        let placed = Vec::from_iter(all.map(|it| Diagnostic::placed(&loaded.sources, it)));
        (!placed.is_empty() || !self.settings.deadline.has_passed()).then_some(placed)
    }

    /// By section and node, as far as there are any.
    pub fn words(&self) -> Vec<Vec<Option<String>>> {
        let words = |context| commentary::words(&context, &self.bundle.sections, self.settings);
        self.context().map(words).unwrap_or_default()
    }

    pub fn automata(&self) -> Option<Vec<Automaton>> {
        let context = self.context()?;
        Some(graph::automata(context.program, context.sources))
    }
}
