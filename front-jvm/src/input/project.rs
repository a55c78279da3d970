//! Where Maven and Gradle put a project's classes.

use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// A build tool, and the conventions that it has.
struct Tool {
    build_files: &'static [&'static str],
    outputs: &'static [&'static str],
    command: &'static str,
}

const TOOLS: [Tool; 2] = [
    Tool {
        build_files: &["pom.xml"],
        outputs: &["target/classes"],
        command: "mvn compile",
    },
    Tool {
        build_files: &[
            "build.gradle",
            "build.gradle.kts",
            "settings.gradle",
            "settings.gradle.kts",
        ],
        outputs: &[
            "build/classes/java/main",
            "build/classes/kotlin/main",
            "build/classes/scala/main",
            "build/classes/groovy/main",
        ],
        command: "gradle classes",
    },
];

/// Where `mvn dependency:copy-dependencies` puts the libraries.
const LIBRARIES: &str = "target/dependency";

const LANGUAGES: [&str; 4] = ["java", "kotlin", "scala", "groovy"];

/// These hold no modules of the project.
const NOT_MODULES: [&str; 4] = ["src", "target", "build", "node_modules"];
const DEEPEST_MODULE: usize = 6;

pub struct Project {
    /// The main classes of all its modules, without the tests.
    pub classes: Vec<PathBuf>,
    pub class_path: Vec<PathBuf>,
    /// The modules that have sources and no classes.
    pub unbuilt: Vec<PathBuf>,
    /// What would build it.
    pub command: &'static str,
}

impl Project {
    pub fn at(folder: &Path) -> Option<Project> {
        let is_used = |tool: &&Tool| tool.build_files.iter().any(|it| folder.join(it).is_file());
        let tools: Vec<&Tool> = TOOLS.iter().filter(is_used).collect();
        let mut project = Project {
            classes: Vec::new(),
            class_path: Vec::new(),
            unbuilt: Vec::new(),
            command: tools.first()?.command,
        };
        let may_be_module = |entry: &walkdir::DirEntry| {
            let name = entry.file_name().to_string_lossy();
            entry.depth() == 0
                || entry.file_type().is_dir()
                    && !name.starts_with('.')
                    && !NOT_MODULES.contains(&&*name)
        };
        let walk = WalkDir::new(folder)
            .max_depth(DEEPEST_MODULE)
            .sort_by_file_name();
        for module in walk.into_iter().filter_entry(may_be_module).flatten() {
            let module = module.path().strip_prefix(".").unwrap_or(module.path());
            let outputs = tools
                .iter()
                .flat_map(|tool| tool.outputs)
                .map(|it| module.join(it));
            let built = Vec::from_iter(outputs.filter(|it| it.is_dir()));
            let has_sources = LANGUAGES
                .iter()
                .any(|it| module.join("src/main").join(it).is_dir());
            project
                .unbuilt
                .extend((built.is_empty() && has_sources).then(|| module.into()));
            project.classes.extend(built);
            project
                .class_path
                .extend(super::library::archives_in(&module.join(LIBRARIES)));
        }
        Some(project)
    }
}
