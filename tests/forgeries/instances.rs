//! Bundles that misuse the instances of a module.

use crate::forge::{changed, check, refuses, reworded};
use crate::support::{Ran, Scratch};
use pts_certs::bundle::Bundle;
use pts_kernel::{Class, Options, Rejection, Report};

const SENSOR: &str = "param val LEAST = 1;
param type Unit = int;
extern method int read() ensures result >= LEAST;
method int twice() ensures result >= 2 * LEAST { return read() + read(); }
";

/// It gives the sensor an argument of its own, and passes another on.
const BOARD: &str = "param val GAIN = 2;
import \"sensor.pts\" as fixed with LEAST = 7;
import \"sensor.pts\" as tuned with LEAST = GAIN;
";

fn certified(main: &str) -> (Scratch, Bundle) {
    let scratch = Scratch::with("main.pts", main);
    scratch.write("sensor.pts", SENSOR);
    scratch.write("board.pts", BOARD);
    let report = pts::check_file(scratch.path("main.pts"), &pts::Options::default());
    let bytes = report.bundle.expect("the program is verified");
    (scratch, Bundle::decode(&bytes).unwrap().0)
}

fn trusting(main: &str, library: &str) -> Result<Report, Rejection> {
    let (scratch, bundle) = certified(main);
    let mut options = Options::default();
    options.trust.push(scratch.path(library));
    options.deny_assumptions = true;
    pts_kernel::check(&bundle.encode().0, &options)
}

const TWO: &str = "import \"sensor.pts\" as low with LEAST = 3;
import \"sensor.pts\" as high with LEAST = 5;
method void main() { val x = high::twice(); assert x >= 10; }";

#[test]
fn the_derivation_of_another_instance() {
    let (_, bundle) = certified(TWO);
    let last = bundle.sections.len() - 1;
    assert_eq!(bundle.sections[last].name, bundle.sections[last - 2].name);
    let swapped = changed(&bundle, |it| it.sections.swap(last, last - 2));
    refuses(&swapped, Class::Derivation, "twice");
    let unproved = changed(&bundle, |it| it.sections.truncate(last - 1));
    refuses(&unproved, Class::Derivation, "not about this declaration");
}

#[test]
fn a_changed_argument_or_prefix() {
    let (_, bundle) = certified(TWO);
    for (old, new) in [("LEAST = 5", "LEAST = 4"), ("high::", "low::")] {
        refuses(&reworded(&bundle, old, new), Class::Derivation, "main");
    }
    let merged = reworded(&bundle, "LEAST = 5", "LEAST = 3");
    refuses(&merged, Class::Bundle, "list of assumptions");
}

#[test]
fn an_assumption_of_an_instance_is_listed_with_its_arguments() {
    let (_, bundle) = certified(TWO);
    let report = check(&bundle).unwrap();
    let arguments = Vec::from_iter(report.assumptions.iter().map(|it| &*it.arguments));
    assert_eq!(arguments, ["", "LEAST = 3", "LEAST = 5"]);
    assert!(report.to_string().ends_with(">= LEAST\n    with LEAST = 5"));
    let hidden = changed(&bundle, |it| it.assumptions.truncate(2));
    refuses(&hidden, Class::Bundle, "list of assumptions");
}

#[test]
fn trust_covers_only_the_defaults_and_the_arguments_of_trusted_files() {
    for (main, library) in [
        (
            "import \"sensor.pts\" as s with LEAST = 2 - 1;",
            "sensor.pts",
        ),
        ("import \"board.pts\" as b;", "board.pts"),
        (
            "import \"sensor.pts\" as s with LEAST = 7; import \"board.pts\";",
            "board.pts",
        ),
    ] {
        let report = trusting(main, library).unwrap_or_else(|why| panic!("{main}: {why}"));
        assert!(report.assumptions.iter().all(|it| it.trusted));
    }
    for (main, library, arguments) in [
        (
            "import \"sensor.pts\" as s with LEAST = 9;",
            "sensor.pts",
            "LEAST = 9",
        ),
        ("import \"board.pts\" as b;", "sensor.pts", "LEAST = 7"),
        (
            "import \"board.pts\" as b with GAIN = 9;",
            "board.pts",
            "LEAST = 9",
        ),
        (
            "state Own; import \"sensor.pts\" as s with Unit = unique Own;",
            "sensor.pts",
            "Unit = unique Own",
        ),
    ] {
        let rejection = trusting(main, library).expect_err(main);
        assert_eq!(rejection.class(), Class::Demand);
        assert!(rejection.to_string().contains(arguments), "{rejection}");
    }
}

#[test]
fn a_client_cannot_supply_a_trusted_file_with_its_argument() {
    let scratch = Scratch::with("main.pts", "import \"open.pts\"; val GAIN = 9;");
    scratch.write("open.pts", "import \"sensor.pts\" as s with LEAST = GAIN;");
    scratch.write("sensor.pts", SENSOR);
    scratch
        .pts(&["certify", "main.pts", "--solver", "none"])
        .exits(0);
    let ran = scratch.kernel(&["main.ptsb", "--trust", "open.pts"]);
    ran.exits(1).says("uses a name from outside its imports");
}

/// What the kernel says of `main` when it trusts `lib.pts`.
fn trusting_parts(main: &str, library: &str, part: &str) -> Ran {
    let scratch = Scratch::with("main.pts", main);
    scratch.write("lib.pts", library);
    scratch.write("part.pts", part);
    scratch
        .pts(&["certify", "main.pts", "--solver", "none"])
        .exits(0);
    scratch.kernel(&["main.ptsb", "--deny-assumptions", "--trust", "lib.pts"])
}

const CELL: &str = "state Cell { type Len : Pi (n) -> Cell; }";

#[test]
fn a_client_cannot_show_a_trusted_file_the_constants_of_its_own_module() {
    let library = format!(
        "import \"part.pts\" as part; {CELL} val ONE = part::k';
         extern method unique Len(k') any() ensures part::k' == ONE;"
    );
    let trusting = |main| trusting_parts(main, &library, "val k' = 1;");
    trusting("import \"lib.pts\";").exits(0);
    let main = "import \"lib.pts\"; import \"part.pts\";
        method void main() { val cell = any(); assert cell.n == 1; }";
    trusting(main).exits(1).says("from outside its imports");
}

#[test]
fn a_client_cannot_hide_a_trusted_constant_from_a_part_of_its_library() {
    let library = "val SIZE = 4; import \"part.pts\";";
    for item in ["SIZE", "SIZE = 9"] {
        let part = format!("{CELL} extern method void use(Len({item}) cell);");
        trusting_parts("import \"lib.pts\";", library, &part).exits(0);
        for main in [
            "import \"lib.pts\"; import \"part.pts\" as p; method void f() { use(new Cell(9)); }",
            "import \"lib.pts\" as l; method void f() { l::use(new l::Cell(9)); }",
        ] {
            let ran = trusting_parts(main, library, &part);
            ran.exits(1).says("its own constant");
            trusting_parts(main, &format!("private {library}"), &part).exits(0);
        }
    }
}
