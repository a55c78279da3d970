//! The events of an interpreted run, as lines of a log.

use pts_front::interpreter::{Event, Logged};
use pts_front::program::Program;
use serde_json::Value;

/// With its line feed.
pub fn written(program: &Program, event: &Event) -> String {
    let string = |text: &str| Value::from(text).to_string();
    let object = |number: &u64| format!("\"o{number}\"");
    let value = |value: &Logged| match value {
        Logged::Int(number) => number.to_string(),
        Logged::Bool(holds) => holds.to_string(),
        Logged::String(text) => string(text),
        Logged::Object(number) => object(number),
    };
    let list = |items: Vec<String>| format!("[{}]", items.join(", "));
    let mut fields = Vec::new();
    match event {
        Event::New {
            leaf,
            indices,
            object: made,
            is_shared,
        } => {
            fields.push(("new", string(&program[*leaf].name)));
            fields.push((
                "args",
                list(indices.iter().map(ToString::to_string).collect()),
            ));
            fields.push(("result", object(made)));
            fields.extend(is_shared.then(|| ("shared", "true".into())));
        }
        Event::Call {
            method,
            arguments,
            result,
        } => {
            let mut arguments = arguments.iter().map(value);
            let receiver = program[*method].owner.and_then(|_| arguments.next());
            fields.extend(receiver.map(|receiver| ("object", receiver)));
            fields.push(("call", string(&program[*method].name)));
            fields.push(("args", list(arguments.collect())));
            fields.extend(result.iter().map(|result| ("result", value(result))));
        }
        Event::Drop(dropped) => {
            fields.extend([("object", object(dropped)), ("drop", "true".into())])
        }
        Event::Move(moved) => fields.extend([("object", object(moved)), ("moved", "true".into())]),
    }
    let fields = fields
        .iter()
        .map(|(name, value)| format!("\"{name}\": {value}"));
    format!("{{{}}}\n", Vec::from_iter(fields).join(", "))
}
