//! Protocol files of the user's, and how their lines meet Java's methods.

use crate::jdk;
use crate::support::Scratch;
use pts_jvm::class::{Dispatch, Member};
use pts_jvm::expr::Var;
use pts_jvm::input::{Classes, Jdk};
use pts_jvm::protocol::{BUILT_IN, Binding, Contract, Protocols, Returns, Role, Slot};
use pts_solvers::budget::Deadline;
use std::sync::Arc;

const PEN: &str = r#"def int less(int n, int by) = n - by;
@java("com.acme.Pen") @balanced("depth")
state Pen {
  type Indent : Pi (depth | depth >= 0) -> Pen;
  final depth == 0;
  @same("this")
  extern method void indent()[unique Indent(n) >> unique Indent(n + 1) -> old];
  @java("outdent(int levels)") @throws("java.lang.IllegalStateException")
  extern method void pop(int levels)[unique Indent(n) >> unique Indent(less(n, levels)) -> old] requires 0 <= levels <= n;
  extern method int depth()[Indent(n)] ensures result == n;
  extern method void dispose()[unique Indent(0) >> none];
}
state Capped case of Pen {
  extern method bool tryOpen()[unique Indent(n) >> unique Indent(n) -> Uncapped | unique Indent(n) -> Capped]
    ensures result == (this is Uncapped);
}
state Uncapped case of Pen {
  extern method bool tryOpen()[unique Indent(n) >> unique Indent(n) -> Uncapped] ensures !result;
  @java("write(String length)")
  extern method void write(int length)[Uncapped] requires length <= 80;
}
@java("com.acme.Pen.plain()")
extern method unique Indent(0) -> Capped newPen();
"#;

struct World {
    classes: Classes,
    protocols: Protocols,
}

impl World {
    fn bind(&self, class: &str, method: &str) -> Binding {
        let (name, descriptor) = method.split_at(method.find('(').unwrap());
        let (dispatch, name) = name
            .strip_prefix("static ")
            .map_or((Dispatch::Virtual, name), |it| (Dispatch::Static, it));
        let member = Member {
            class: class.into(),
            name: name.into(),
            descriptor: descriptor.into(),
        };
        self.protocols.bind(&self.classes, dispatch, &member)
    }

    #[track_caller]
    fn contract(&self, class: &str, method: &str) -> Arc<Contract> {
        match self.bind(class, method) {
            Binding::Contract(contract) => contract,
            other => panic!("{method}: {other:?}"),
        }
    }
}

fn world_with_pen() -> Option<World> {
    let project = jdk::project()?;
    project.write("pen.pts", PEN);
    pts_driver::on_shared_pool(|| {
        let classes = Classes::load(
            &[project.path("target/classes")],
            &[],
            Jdk::locate().as_ref(),
        );
        let (mut protocols, settings) = (
            Protocols::built_in(),
            pts_driver::Settings::until(Deadline::after(std::time::Duration::MAX)),
        );
        let before = protocols.fingerprint();
        let outcome = protocols.add_file(&project.path("pen.pts"), &classes, &settings);
        assert_eq!(outcome.diagnostics, []);
        assert_ne!(protocols.fingerprint(), before);
        Some(World { classes, protocols })
    })
}

/// The values of a call on one object, with at most one argument.
#[derive(Clone, Copy, Default)]
struct Call {
    before: [i128; 2],
    after: [i128; 2],
    argument: i128,
    result: i128,
}

fn values(contract: &Contract, call: Call) -> impl Fn(Var) -> i128 {
    move |variable| match contract.slots[variable.index()] {
        Slot::Before { counter, .. } => call.before[counter],
        Slot::After { counter, .. } => call.after[counter],
        Slot::Argument(_) => call.argument,
        Slot::Result | Slot::Witness => call.result,
    }
}

#[test]
fn leaves_outcomes_and_defs_become_counters() {
    let Some(world) = world_with_pen() else {
        return;
    };
    let pen = world.protocols.get(
        world
            .protocols
            .of_type(&world.classes, "com/acme/Pen$Fancy")
            .unwrap(),
    );
    assert!(pen.counters[0].is_int && !pen.counters[1].is_int);
    assert_eq!(pen.counters[0].words, "{}.depth()");
    let states: Vec<&str> = pen.counters[1]
        .values
        .iter()
        .map(|it| it.1.as_str())
        .collect();
    assert_eq!(states, ["{} is Capped", "{} is Uncapped", "{} is used up"]);
    let contract = |method| world.contract("com/acme/Pen", method);
    let allows = |method, before, argument| {
        let contract = contract(method);
        contract.requires.evaluate(&values(
            &contract,
            Call {
                before,
                argument,
                ..Call::default()
            },
        )) == 1
    };
    assert!(
        allows("outdent(I)V", [2, 0], 2)
            && !allows("outdent(I)V", [2, 0], 3)
            && !allows("outdent(I)V", [2, 2], 1)
    );
    let write = "write(Ljava/lang/String;)V";
    assert!(allows(write, [0, 1], 80) && !allows(write, [0, 1], 81) && !allows(write, [0, 0], 1));

    let outdent = contract("outdent(I)V");
    let [change] = &outdent.changes[..] else {
        panic!("{outdent:?}")
    };
    let call = Call {
        before: [5, 0],
        argument: 2,
        ..Call::default()
    };
    assert_eq!(
        change
            .value
            .as_ref()
            .unwrap()
            .evaluate(&values(&outdent, call)),
        3
    );
    assert!(change.may_lower && !change.may_raise);

    let open = contract("tryOpen()Z");
    assert_eq!(open.changes.len(), 1, "no outcome changes the depth");
    let may = |from, to, result| {
        open.ensures.evaluate(&values(
            &open,
            Call {
                before: [0, from],
                after: [0, to],
                result,
                argument: 0,
            },
        )) == 1
    };
    assert!(may(0, 1, 1) && may(0, 0, 0) && may(1, 1, 0));
    assert!(!may(0, 1, 0) && !may(0, 0, 1) && !may(1, 1, 1) && !may(1, 0, 0));
    assert_eq!(
        contract("dispose()V").changes[0]
            .value
            .as_ref()
            .unwrap()
            .as_int(),
        Some(2)
    );
    assert_eq!(
        contract("static plain()Lcom/acme/Pen;").objects[0].0,
        Role::Result
    );
}

#[test]
fn a_line_covers_subtypes_but_not_what_only_they_declare() {
    let Some(world) = world_with_pen() else {
        return;
    };
    let fancy = "com/acme/Pen$Fancy";
    assert_eq!(
        world
            .contract(fancy, "indent()Lcom/acme/Pen$Fancy;")
            .returns,
        Returns::Same(Role::Receiver)
    );
    assert!(matches!(
        world.bind(fancy, "flourish()V"),
        Binding::Unknown(_)
    ));
    assert!(matches!(
        world.bind(fancy, "hashCode()I"),
        Binding::Harmless(_)
    ));
    assert!(matches!(
        world.bind(fancy, "static plain()Lcom/acme/Pen;"),
        Binding::None
    ));
    let (add, queue) = (
        "add(Ljava/lang/Object;)Z",
        "java/util/concurrent/LinkedBlockingDeque",
    );
    assert!(
        world.contract("java/util/ArrayList", add).changes[0]
            .value
            .is_some()
    );
    assert!(
        world.contract("java/util/HashSet", add).changes[0]
            .value
            .is_none()
    );
    assert!(matches!(world.bind(queue, add), Binding::None));
    assert_eq!(
        world
            .contract(queue, "iterator()Ljava/util/Iterator;")
            .objects
            .len(),
        1
    );
    assert!(matches!(
        world.bind("java/io/InputStream", "close()V"),
        Binding::None
    ));
    let file = world
        .protocols
        .of_type(&world.classes, "java/io/FileReader")
        .unwrap();
    assert!(matches!(
        world
            .protocols
            .bind_in(file, "readLine", "()Ljava/lang/String;"),
        Binding::Contract(_)
    ));
    assert!(matches!(
        world.protocols.bind_in(file, "checkError", "()Z"),
        Binding::Harmless(_)
    ));
}

#[test]
fn a_mistake_in_a_protocol_file_is_an_error_in_its_place() {
    let Some(project) = jdk::project() else {
        return;
    };
    for (old, new, words) in [
        (
            "outdent(int levels)",
            "outdnt(int levels)",
            "the nearest is `outdent(int)`",
        ),
        (
            "outdent(int levels)",
            "outdent(long levels)",
            "the nearest is `outdent(int)`",
        ),
        ("int depth()", "int deepth()", "the nearest is `depth()`"),
        (
            "outdent(int levels)",
            "outdent(int count)",
            "no Java parameter here is named `levels`",
        ),
        (
            "outdent(int levels)",
            "outdent(int levels",
            "it does not end in `)`",
        ),
        (
            "Pen.plain()",
            "Pen.dispose()",
            "this Java method returns no object",
        ),
        (
            "com.acme.Pen.plain()",
            "plain()",
            "name the method's class too",
        ),
        (
            "@balanced(\"depth\")",
            "@balanced(\"dept\")",
            "did you mean `depth`?",
        ),
        ("@balanced", "@balance", "did you mean `balanced`?"),
        ("@java(\"com.acme.Pen\") ", "", "`Pen` has no `@java`"),
        (
            "length <= 80",
            "exists k . length == 2 * k",
            "cannot speak of `exists`",
        ),
        (
            "length <= 80",
            "length <= 0x1_0000_0000_0000_0000",
            "numbers beyond a `long`",
        ),
        (" requires 0 <= levels <= n", "", "error[extern-outcome]"),
    ] {
        project.write("pen.pts", PEN.replace(old, new));
        let ran = project.pts(&["java", "target/classes", "--protocols", "pen.pts"]);
        ran.exits(2).says(words).says("--> pen.pts:");
    }
    for (name, exit, words) in [
        ("com.acme.Pn", 2, "error[java-binding]"),
        ("Pen", 2, "error[java-binding]"),
        ("org.elsewhere.drawing.Pen", 1, "warning[java-binding]"),
    ] {
        project.write(
            "pen.pts",
            PEN.replace("\"com.acme.Pen\"", &format!("\"{name}\"")),
        );
        let ran = project.pts(&["java", "target/classes", "--protocols", "pen.pts"]);
        ran.exits(exit)
            .says(words)
            .says("did you mean `com.acme.Pen`?");
    }
}

#[test]
fn the_built_in_files_verify_and_their_lines_match_real_methods() {
    let Some(libraries) = jdk::libraries() else {
        return;
    };
    let scratch = Scratch::new();
    // These are methods of wrappers, or of Java 21.
    let elsewhere = [
        "useDelimiter",
        "useLocale",
        "useRadix",
        "newLine()",
        "print*",
        "next*",
        "hasNext*",
        "format",
        "printf",
        "java.util.SequencedCollection",
        "java.util.List.addFirst(_)",
        "java.util.List.addLast(_)",
    ];
    for (name, text) in BUILT_IN {
        assert_eq!(
            scratch
                .pts(&["java", "--print-protocol", name])
                .exits(0)
                .out,
            *text
        );
        // A faithful copy would not be held against the classes.
        scratch.write(
            &format!("{name}.pts"),
            format!(
                "{text}
"
            ),
        );
        let file = scratch.path(&format!("{name}.pts"));
        let flags = [
            "--list-protocols",
            "--json",
            "--classpath",
            &libraries,
            "--protocols",
            file.to_str().unwrap(),
        ];
        let last = jdk::json_lines(&scratch.pts(&[&["java"], &flags[..]].concat()))
            .pop()
            .unwrap();
        for error in last["diagnostics"].as_array().into_iter().flatten() {
            let number = |key: &str| error[key].as_u64().unwrap() as usize;
            let text = std::fs::read_to_string(error["file"].as_str().unwrap()).unwrap();
            let written = &text.lines().nth(number("line") - 1).unwrap()
                [number("column")..number("end_column") - 2];
            assert!(elsewhere.contains(&written), "{error}");
        }
    }
    scratch
        .pts(&["java", "--list-protocols"])
        .exits(0)
        .says("java.util.concurrent.locks.Lock: holds (balanced)\n");
}

#[test]
fn a_file_that_imports_a_built_in_one_adds_to_it() {
    let Some(project) = jdk::project() else {
        return;
    };
    for name in ["buffer", "resource"] {
        project.write(
            &format!("{name}.pts"),
            project.pts(&["java", "--print-protocol", name]).out,
        );
    }
    let line = "@java(\"com.acme.Pen.plain()\") extern method unique Open plain();";
    project.write("mine.pts", format!("import \"resource.pts\";\n{line}"));
    let listed = |flags: &[&str]| {
        project
            .pts(&[&["java", "target/classes", "--list-protocols"], flags].concat())
            .exits(0)
    };
    let ran = listed(&["--protocols", "mine.pts"]);
    assert_eq!((ran.out, ran.err), (listed(&[]).out, String::new()));
}
