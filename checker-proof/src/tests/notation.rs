//! Reads the notation of the tables. Every mention of a term writes it anew.

use crate::{Fault, check};
use pts_certs::proof::{Case, Literal, Premise, Proof, Step};
use pts_certs::{Int, Linear, Node, Obligation, Part, Sort, Term};

pub type Outcome = Result<(), Fault>;

pub fn run(obligation: &str, steps: &str) -> Outcome {
    let (obligation, proof) = read(obligation, steps);
    check(&obligation, &proof, &mut 100_000).map_err(|error| error.fault)
}

pub fn read(obligation: &str, steps: &str) -> (Obligation, Proof) {
    let text = format!("{obligation}) {steps})");
    let spaced = text.replace('(', " ( ").replace(')', " ) ");
    let mut reader = Reader {
        words: spaced.split_whitespace().rev().collect(),
        nodes: Vec::new(),
    };
    let mut hypotheses = reader.rest(Reader::term);
    let (goal, own) = (hypotheses.pop().unwrap(), reader.nodes.len());
    let steps = reader.rest(Reader::step);
    let terms = reader.nodes.split_off(own);
    let obligation = Obligation {
        terms: reader.nodes,
        hypotheses,
        goal,
    };
    (obligation, Proof { terms, steps })
}

struct Reader<'a> {
    words: Vec<&'a str>,
    nodes: Vec<Node>,
}

impl<'a> Reader<'a> {
    fn word(&mut self) -> &'a str {
        self.words.pop().unwrap()
    }

    fn skip(&mut self, word: &str) -> bool {
        self.words.pop_if(|next| *next == word).is_some()
    }

    /// The items up to a closing parenthesis.
    fn rest<T>(&mut self, item: fn(&mut Self) -> T) -> Vec<T> {
        std::iter::from_fn(|| (!self.skip(")")).then(|| item(self))).collect()
    }

    fn list<T>(&mut self, item: fn(&mut Self) -> T) -> Vec<T> {
        assert!(self.skip("("));
        self.rest(item)
    }

    fn closed<T>(&mut self, value: T) -> T {
        assert!(self.skip(")"));
        value
    }

    fn integer(&mut self) -> Int {
        self.word().parse().unwrap()
    }

    fn index(&mut self) -> u32 {
        self.word().parse().unwrap()
    }

    fn term(&mut self) -> Term {
        let word = self.word();
        let node = match word.as_bytes()[0] {
            b'(' => self.compound(),
            b'@' => return Term(word[1..].parse().unwrap()),
            b'#' => Node::Bound(word[1..].parse().unwrap()),
            _ if let Ok(value) = word.parse() => Node::Bool(value),
            _ if let Ok(constant) = word.parse() => Node::Sum(Linear {
                constant,
                parts: Vec::new(),
            }),
            letter @ b'p'..=b'r' => Node::Var(Sort::Bool, letter.into()),
            letter => Node::Var(Sort::Int, letter.into()),
        };
        self.nodes.push(node);
        Term(self.nodes.len() as u32 - 1)
    }

    fn compound(&mut self) -> Node {
        let node = match self.word() {
            "+" => {
                let constant = self.integer();
                let parts = self.rest(|this| Part {
                    coefficient: this.integer(),
                    term: this.term(),
                });
                return Node::Sum(Linear { constant, parts });
            }
            "and" => return Node::And(self.rest(Self::term)),
            "or" => return Node::Or(self.rest(Self::term)),
            "div" => Node::Div(self.term(), self.integer()),
            "mod" => Node::Mod(self.term(), self.integer()),
            "ite" => Node::Ite(self.term(), self.term(), self.term()),
            "<=" => Node::Le(self.term(), self.term()),
            "=" => Node::Eq(self.term(), self.term()),
            "not" => Node::Not(self.term()),
            "forall" => Node::Forall(self.term()),
            "exists" => Node::Exists(self.term()),
            other => panic!("no operator {other}"),
        };
        self.closed(node)
    }

    fn literal(&mut self) -> Literal {
        let word = self.word();
        let rest = word.strip_prefix('!');
        self.words
            .extend(Some(rest.unwrap_or(word)).filter(|rest| !rest.is_empty()));
        Literal::new(self.term(), rest.is_some())
    }

    fn case(&mut self) -> Case {
        Case {
            term: self.term(),
            number: self.index(),
        }
    }

    fn step(&mut self) -> Step {
        assert!(self.skip("("));
        let step = match self.word() {
            "and" => Step::And(self.case()),
            "or" => Step::Or(self.case()),
            "equal" => Step::Equal(self.case()),
            "ite" => Step::Ite(self.case()),
            "divide" => Step::Divide(self.case()),
            "resolve" => Step::Resolve {
                clause: self.list(Self::literal),
                hints: self.list(Self::index),
            },
            "farkas" => {
                return Step::Farkas(self.rest(|this| Premise {
                    weight: this.integer(),
                    literal: this.literal(),
                }));
            }
            "instance" => {
                return Step::Instance {
                    formula: self.term(),
                    values: self.rest(Self::term),
                };
            }
            "witness" => {
                return Step::Witness {
                    formula: self.term(),
                    constants: self.rest(Self::term),
                };
            }
            other => panic!("no rule {other}"),
        };
        self.closed(step)
    }
}
