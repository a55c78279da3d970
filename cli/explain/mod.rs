//! The page of each error code.

/// In each, a line `# code` starts a page, whose first paragraph is its summary.
const CHAPTERS: [&str; 7] = [
    include_str!("syntax.md"),
    include_str!("type.md"),
    include_str!("permission.md"),
    include_str!("proof.md"),
    include_str!("unknown.md"),
    include_str!("java.md"),
    include_str!("monitor.md"),
];

pub struct Page {
    pub code: &'static str,
    /// Markdown.
    pub text: &'static str,
}

impl Page {
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default()
    }
}

pub fn pages() -> impl Iterator<Item = Page> {
    let sections = CHAPTERS
        .iter()
        .flat_map(|chapter| chapter.trim_start_matches("# ").split("\n# "));
    sections.filter_map(|section| {
        let (code, text) = section.split_once('\n')?;
        Some(Page {
            code: code.trim(),
            text: text.trim(),
        })
    })
}
