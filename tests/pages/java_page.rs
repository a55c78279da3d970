//! `pts java --html`.

use crate::browser::Browser;
use crate::support::{Scratch, root, tools};

#[test]
fn the_page_counts_verdicts_and_shows_faults_and_conditions() {
    if tools::find(&["javac"]).is_none() {
        return;
    }
    let (scratch, sources) = (Scratch::new(), root().join("tests/java/project/src"));
    let ran = scratch
        .pts(&["java", sources.to_str().unwrap(), "--html"])
        .exits(1);
    assert!(ran.out.starts_with("<!DOCTYPE html>") && ran.out.ends_with("</html>\n"));
    scratch.write("page.html", ran.out);
    let Some(mut browser) = Browser::start() else {
        return;
    };
    browser.open(&scratch.path("page.html"));
    assert_eq!(browser.texts("#verdict.bad h2"), ["2 methods with a fault"]);
    assert_eq!(
        browser.texts("#counts .card:last-child td"),
        ["com.acme", "1", "1", "0", "3", ""]
    );
    browser.shows("#counts .card:first-child", "java.nio.ByteBuffer");
    browser.shows("#faults .line.at", "return in.getInt(); // </script><b>");
    browser.shows("#faults article:last-of-type", "suppressed");
    browser.click("#faults a");
    browser.shows("#details", "Decoder.halfGuarded(ByteBuffer)");
    browser.press(&["ArrowUp"]);
    browser.shows("#details pre", "in.remaining() >= 4");
    assert_eq!(browser.texts("b"), [""; 0]);
    browser.assert_quiet();
}

#[test]
fn an_inherited_condition_links_to_its_callee() {
    if tools::find(&["javac"]).is_none() {
        return;
    }
    let scratch = Scratch::new();
    let text = "class Words {
        static String first(String line) { return new java.util.StringTokenizer(line).nextToken(); }
        static String name() { return first(\"a b\"); }
    }";
    scratch.write("Words.java", text);
    scratch
        .pts(&["java", "Words.java", "--html", "-o", "page.html"])
        .exits(0);
    let Some(mut browser) = Browser::start() else {
        return;
    };
    browser.open(&scratch.path("page.html"));
    browser.click("#m1");
    browser.shows("#details pre", "the condition of Words.first");
    browser.click("#details pre a");
    browser.shows("#details h3", "Words.first(String)");
    browser.assert_quiet();
}
