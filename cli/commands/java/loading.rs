//! Reads the classes and the protocols that the arguments name.

use super::messages::Message;
use super::{Arguments, Exit, Failure, Shared};
use pts_jvm::input::{Classes, Jdk, Problem, Project};
use pts_jvm::protocol::Protocols;
use std::path::{Path, PathBuf};

pub fn classes(arguments: &Arguments) -> Result<Classes, Failure> {
    let mut class_path: Vec<PathBuf> = arguments
        .classpath
        .iter()
        .flat_map(std::env::split_paths)
        .collect();
    let (mut paths, mut unbuilt) = (Vec::new(), Vec::new());
    for path in &arguments.paths {
        match Project::at(path) {
            None => paths.push(path.clone()),
            Some(project) if project.classes.is_empty() => {
                let (path, command) = (path.display(), project.command);
                let message = format!(
                    "the project in `{path}` has no classes yet; build it with `{command}`"
                );
                return Err(Failure(Exit::Unusable, message));
            }
            Some(project) => {
                unbuilt.extend(project.unbuilt.iter().map(|it| Problem::NotBuilt {
                    module: Path::new(".").join(it).display().to_string(),
                    command: project.command,
                }));
                paths.extend(project.classes);
                class_path.extend(project.class_path);
            }
        }
    }
    let mut classes = Classes::load(&paths, &class_path, Jdk::locate().as_ref());
    classes.problems.extend(unbuilt);
    let has_failed = super::messages::of_inputs(&classes)
        .iter()
        .any(Message::is_error);
    if classes.inputs().is_empty() && !has_failed && !arguments.list_protocols {
        return Err(Failure(
            Exit::Unusable,
            format!("there are no classes in {}", arguments.subject()),
        ));
    }
    Ok(classes)
}

/// Stops at the first file that has an error.
pub fn add_protocols(
    protocols: &mut Protocols,
    arguments: &Arguments,
    classes: &Classes,
    shared: &Shared,
) -> Vec<Message> {
    let mut messages = Vec::new();
    for path in &arguments.protocols {
        let outcome = protocols.add_file(path, classes, &shared.settings(path));
        messages.extend(Message::all_of(outcome));
        if messages.iter().any(Message::is_error) {
            break;
        }
    }
    messages
}
