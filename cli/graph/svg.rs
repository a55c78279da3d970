//! Automata as a picture.

use super::layout::{Figure, LABEL_PADDING, LINE_HEIGHT, LOOP_WIDTH, Shape, layout, text_size};
use super::text::{Line, Role};
use super::{Automaton, NodeKind};
use crate::output::escaped;

/// The rules for a picture, which a page that holds one must include.
pub const STYLE: &str = include_str!("graph.css");
const MARGIN: f64 = 20.0;
const ARROW_LENGTH: f64 = 8.0;

/// A file of its own, with the automata one below the other.
pub fn document(automata: &[Automaton]) -> String {
    picture(
        automata,
        &format!("<style>\n:root {{ color-scheme: light dark; }}\n{STYLE}</style>\n"),
    )
}

/// An element for a page.
pub fn element(automaton: &Automaton) -> String {
    picture(std::slice::from_ref(automaton), "")
}

fn picture(automata: &[Automaton], style: &str) -> String {
    let (mut body, mut width, mut top) = (String::new(), 0.0_f64, MARGIN);
    for automaton in automata {
        let (heading, layout) = (automaton.heading(), layout(automaton));
        let [heading_width, heading_height] = text_size(&heading);
        body += &text(&heading, [MARGIN, top], "heading");
        top += heading_height + MARGIN;
        body += &format!("<g transform=\"translate({MARGIN} {top})\">\n");
        body.extend(layout.paths.iter().map(|points| path(points)));
        body.extend(layout.figures.iter().map(figure));
        body += "</g>\n";
        top += layout.size[1] + 2.0 * MARGIN;
        width = width.max(layout.size[0]).max(heading_width);
    }
    let (width, height) = (
        (width + 2.0 * MARGIN).ceil(),
        (top - MARGIN).max(MARGIN).ceil(),
    );
    let names: Vec<&str> = automata
        .iter()
        .map(|automaton| automaton.name.as_str())
        .collect();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"automaton\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <title>Counter automata: {}</title>\n{style}<rect class=\"paper\" width=\"{width}\" height=\"{height}\" rx=\"8\"/>\n{body}</svg>\n",
        escaped(&names.join(", "))
    )
}

fn path(points: &[[f64; 2]]) -> String {
    let [tip_x, tip_y] = points[points.len() - 1];
    let direction = (tip_y - points[0][1]).signum();
    // The line stops at the arrow's base, so that it meets the base squarely.
    let base = tip_y - direction * ARROW_LENGTH;
    let before_base = |y: f64| {
        if (y - base) * direction > 0.0 {
            base
        } else {
            y
        }
    };
    let mut steps = format!("M{} {}", points[0][0], points[0][1]);
    for (at, pair) in points.windows(2).enumerate() {
        let [[x0, y0], [x1, y1]] = [pair[0], pair[1]].map(|[x, y]| [x, before_base(y)]);
        let middle = (y0 + y1) / 2.0;
        steps += &if at % 2 == 0 {
            format!("V{y1}")
        } else {
            format!("C{x0} {middle} {x1} {middle} {x1} {y1}")
        };
    }
    let rise = base - tip_y;
    format!(
        "<path class=\"edge\" d=\"{steps}\"/><path class=\"arrow\" d=\"M{tip_x} {tip_y}l-4 {rise}h8z\"/>\n"
    )
}

fn figure(
    Figure {
        shape,
        lines,
        centre,
        size,
    }: &Figure,
) -> String {
    let ([x, y], [width, height]) = (*centre, *size);
    let (left, top) = (x - width / 2.0, y - height / 2.0);
    let frame = |class: &str, inset: f64, radius: f64| {
        let (left, top, width, height) = (
            left + inset,
            top + inset,
            width - 2.0 * inset,
            height - 2.0 * inset,
        );
        format!(
            "<rect class=\"{class}\" x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" rx=\"{radius}\"/>\n"
        )
    };
    let text_top = y - lines.len() as f64 * LINE_HEIGHT / 2.0;
    let centred = || text(lines, [x, text_top], "centred");
    let label = || {
        frame("label", 0.0, 4.0) + &text(lines, [left + LABEL_PADDING[0], text_top], "transitions")
    };
    match *shape {
        Shape::Node {
            kind: NodeKind::Start,
            ..
        } => frame("arrow", 0.0, height / 2.0),
        Shape::Node {
            is_accepting: true, ..
        } => frame("state accepting", 0.0, 12.0) + &frame("state accepting", 4.0, 8.0) + &centred(),
        Shape::Node {
            kind: NodeKind::State,
            ..
        } => frame("state", 0.0, 12.0) + &centred(),
        Shape::Node { .. } | Shape::Signpost => frame("stand-in", 0.0, 12.0) + &centred(),
        Shape::Label => label(),
        Shape::Loop => {
            let (side, upper, lower) = (left - LOOP_WIDTH, y - 8.0, y + 8.0);
            format!(
                "<path class=\"edge\" d=\"M{side} {upper}h22a8 8 0 0 1 0 16h-14\"/><path class=\"arrow\" d=\"M{side} {lower}l8 -4v8z\"/>\n{}",
                label()
            )
        }
    }
}

fn text(lines: &[Line], [x, top]: [f64; 2], class: &str) -> String {
    let mut out = format!("<g class=\"{class}\">\n");
    for (at, Line(runs)) in lines.iter().enumerate() {
        out += &format!(
            "<text x=\"{x}\" y=\"{}\" xml:space=\"preserve\">",
            top + (at + 1) as f64 * LINE_HEIGHT - 4.5
        );
        for (role, words) in runs {
            let class = match role {
                Role::Name => "name",
                Role::Remark => "remark",
                Role::Guard => "guard",
                Role::Update => "update",
                Role::Accepts => "accepts",
            };
            out += &format!("<tspan class=\"{class}\">{}</tspan>", escaped(words));
        }
        out += "</text>\n";
    }
    out + "</g>\n"
}
