//! The formatter keeps tokens and comments, and leaves its own output alone.

use crate::cases;
use pts_front::{LIBRARY, Symbols, format, lex};
use std::fs;

fn tokens(text: &str) -> Vec<&str> {
    let lexemes = lex(
        Default::default(),
        text,
        &mut Symbols::default(),
        &mut Vec::new(),
    )
    .unwrap();
    lexemes
        .iter()
        .map(|lexeme| &text[lexeme.start as usize..lexeme.end as usize])
        .collect()
}

#[track_caller]
fn assert_faithful(text: &str) {
    let formatted = format(text).unwrap();
    assert_eq!(tokens(&formatted), tokens(text));
    assert_eq!(
        formatted.replace(char::is_whitespace, ""),
        text.replace(char::is_whitespace, "")
    );
    let again = format(&formatted).unwrap();
    assert!(again == formatted, "{formatted}\nbecomes\n{again}");
}

#[test]
fn any_layout_of_any_case_is_formatted_faithfully() {
    let mut random = fastrand::Rng::with_seed(9);
    let gaps = [
        " ",
        " ",
        " ",
        " ",
        " ",
        " ",
        " ",
        "\t ",
        "\n",
        "\r\n\r\n\r\n",
        " // note \n",
        " /* a\n b */ ",
        " /**/",
    ];
    let cases = cases()
        .into_iter()
        .map(|path| fs::read_to_string(path).unwrap());
    for text in cases.chain(LIBRARY.iter().map(|(_, text)| text.to_string())) {
        if text.starts_with("// expect: rejected syntax") {
            assert!(format(&text).is_err());
            continue;
        }
        assert_faithful(&text);
        assert_faithful(&tokens(&text).join(" "));
        for rarity in [1, 8, 40] {
            let mut gap = || {
                if random.usize(..rarity) == 0 {
                    gaps[random.usize(..gaps.len())]
                } else {
                    " "
                }
            };
            assert_faithful(
                &tokens(&text)
                    .into_iter()
                    .flat_map(|token| [token, gap()])
                    .collect::<String>(),
            );
        }
    }
}

#[test]
fn spaces_and_indentation_are_set() {
    let messy = "\n\nstate A{type F:Pi(n|n>=0)->A;\n\n\n\nmethod void f (int x) [unique F(n)>>unique F(n'=n- -1)->A]\n\
        requires exists a,b.a==-b&&!(x>0)\n{var y=*;y ++;   // aligned\nwhile[y>0](*){if(x< -(1)*2? true:false){ }else{print(this . n);}}\n// last\n}}";
    let tidy = "state A {
  type F : Pi (n | n >= 0) -> A;

  method void f(int x)[unique F(n) >> unique F(n' = n - -1) -> A]
    requires exists a, b . a == -b && !(x > 0)
  {
    var y = *; y++;   // aligned
    while [y > 0] (*) { if (x < -(1) * 2 ? true : false) {} else { print(this.n); } }
    // last
  }
}
";
    assert_eq!(format(messy).unwrap(), tidy);
    assert_eq!(format(" \n").unwrap(), "");
}

#[test]
fn continued_lines_stand_out_from_the_body() {
    let tidy = "method void f(int first,
              int second)
    requires first > 0 {
  print(
    first
  );
}
";
    let flat: Vec<_> = tidy.lines().map(str::trim).collect();
    assert_eq!(format(&flat.join("\n")).unwrap(), tidy);
}

#[test]
fn a_long_line_is_broken_between_statements() {
    let call = "print(\"a line of some thirty letters\");";
    let text = format!(
        "state A; method void main() {{ if (*) {{ {} }} else {{ skip; }} skip; }}",
        call.repeat(3)
    );
    let calls = format!("    {call}\n").repeat(3);
    let expected = format!(
        "state A;\nmethod void main() {{\n  if (*) {{\n{calls}  }} else {{ skip; }}\n  skip;\n}}\n"
    );
    assert_eq!(format(&text).unwrap(), expected);
}

#[test]
fn each_kind_of_line_end_stays() {
    for end in ["\n", "\r\n", "\r"] {
        let text = ["val A = 1;", "/* two", "lines */", ""].join(end);
        assert_eq!(format(&text).unwrap(), text);
    }
}

#[test]
fn modules_attributes_and_named_indices_are_spaced() {
    let written = r#"import"bag.pts"as bag with N=-1,T=unique net :: Flow(port : 1);
param type T=int;
@java ( "a" , "b" )  @ entry
  state S { type F:Pi(n)->S; final n==0 for T;
@pure
method void f()[unique F(n :big?1:0)>>unique F(n:-1)]{ bag ::g(); } }
"#;
    let expected = r#"import "bag.pts" as bag with N = -1, T = unique net::Flow(port: 1);
param type T = int;
@java("a", "b") @entry
state S {
  type F : Pi (n) -> S; final n == 0 for T;
  @pure
  method void f()[unique F(n: big ? 1 : 0) >> unique F(n: -1)] { bag::g(); }
}
"#;
    assert_eq!(format(written).unwrap(), expected);
}
