//! The open documents, in front of the files on disk.

use super::protocol::{Answer, Refusal};
use super::{text, uri};
use lsp_server::ErrorCode;
use lsp_types::{TextDocumentContentChangeEvent, Uri};
use pts_front::{Disk, Files};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The search for sources looks at no more entries than this, nearest first.
const MOST_ENTRIES: usize = 50_000;

#[derive(Clone)]
pub struct Document {
    pub uri: Uri,
    pub path: PathBuf,
    pub identity: PathBuf,
    pub version: Option<i32>,
    pub text: Arc<String>,
}

/// Cheap to copy.
#[derive(Clone, Default)]
pub struct Workspace {
    folders: Arc<BTreeSet<PathBuf>>,
    /// By identity.
    documents: BTreeMap<PathBuf, Document>,
}

/// A buffer that has no file gets a path that no file has.
fn path_of(uri: &Uri) -> PathBuf {
    uri::to_path(uri)
        .unwrap_or_else(|| format!("<{}>", uri.as_str().replace(['/', '\\'], " ")).into())
}

/// Equal for all paths of one file, before it is first saved and after.
pub fn identity(path: &Path) -> PathBuf {
    let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize()
        .ok()
        .or_else(in_folder)
        .unwrap_or_else(|| Disk.identity(path))
}

impl Workspace {
    pub fn new(folders: BTreeSet<PathBuf>) -> Self {
        Workspace {
            folders: Arc::new(folders),
            documents: BTreeMap::new(),
        }
    }

    /// Like [`Workspace::edit`] and [`Workspace::close`], it returns the identity of the file.
    pub fn open(&mut self, uri: Uri, version: Option<i32>, text: String) -> PathBuf {
        let path = path_of(&uri);
        self.documents.retain(|_, document| document.uri != uri);
        self.insert(Document {
            uri,
            identity: identity(&path),
            path,
            version,
            text: Arc::new(text),
        })
    }

    pub fn edit(
        &mut self,
        uri: &Uri,
        version: Option<i32>,
        changes: Vec<TextDocumentContentChangeEvent>,
    ) -> Answer<PathBuf> {
        let mut document = Document {
            version,
            ..self.document(uri)?.clone()
        };
        for change in changes {
            text::apply(Arc::make_mut(&mut document.text), change);
        }
        Ok(self.insert(document))
    }

    pub fn close(&mut self, uri: &Uri) -> Answer<PathBuf> {
        let identity = self.document(uri)?.identity.clone();
        self.documents.remove(&identity);
        Ok(identity)
    }

    fn insert(&mut self, document: Document) -> PathBuf {
        let identity = document.identity.clone();
        self.documents.insert(identity.clone(), document);
        identity
    }

    /// Tries out another text for a file.
    pub fn suppose(&mut self, path: &Path, text: String) {
        let uri = self.uri(path);
        self.insert(Document {
            uri,
            path: path.into(),
            identity: identity(path),
            version: None,
            text: Arc::new(text),
        });
    }

    pub fn documents(&self) -> impl Iterator<Item = &Document> {
        self.documents.values()
    }

    pub fn document(&self, uri: &Uri) -> Answer<&Document> {
        let found = self.documents().find(|document| document.uri == *uri);
        let found = found.or_else(|| self.documents.get(&identity(&path_of(uri))));
        found.ok_or_else(|| {
            Refusal(
                ErrorCode::InvalidParams,
                format!("{} is not open", uri.as_str()),
            )
        })
    }

    /// The identity of a file that is read from disk.
    pub fn unopened(&self, uri: &Uri) -> Option<PathBuf> {
        Some(identity(&uri::to_path(uri)?)).filter(|identity| !self.is_open(identity))
    }

    pub fn is_open(&self, identity: &Path) -> bool {
        self.documents.contains_key(identity)
    }

    /// For an open file, the editor's own spelling.
    pub fn uri(&self, path: &Path) -> Uri {
        self.documents
            .get(&identity(path))
            .map_or_else(|| uri::from_path(path), |document| document.uri.clone())
    }

    /// The open documents, and the sources beside `near` and in the editor's folders; each once.
    pub fn sources(&self, near: &Path) -> Vec<PathBuf> {
        let mut found: BTreeMap<PathBuf, PathBuf> = self
            .documents()
            .map(|it| (it.identity.clone(), it.path.clone()))
            .collect();
        let beside = near.parent().map(|folder| (folder.to_owned(), false));
        let mut pending: VecDeque<_> = beside
            .into_iter()
            .chain(self.folders.iter().map(|folder| (folder.clone(), true)))
            .collect();
        let mut room = MOST_ENTRIES;
        while let Some((folder, descends)) = pending.pop_front() {
            for entry in folder.read_dir().into_iter().flatten().flatten().take(room) {
                room -= 1;
                let path = entry.path();
                if entry.file_name().as_encoded_bytes().starts_with(b".") {
                    continue;
                } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    pending.extend(descends.then_some((path, true)));
                } else if path
                    .extension()
                    .is_some_and(|extension| extension.eq_ignore_ascii_case("pts"))
                {
                    found.entry(identity(&path)).or_insert(path);
                }
            }
        }
        found.into_values().collect()
    }
}

impl Files for Workspace {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.documents.get(&identity(path)) {
            // The front end would drop a byte-order mark, which the editor counts. This space is as long.
            Some(document) if let Some(rest) = document.text.strip_prefix('\u{FEFF}') => {
                Ok(format!("\u{2002}{rest}").into())
            }
            Some(document) => Ok(document.text.as_bytes().to_vec()),
            None if Disk.is_special(path) => Err(io::ErrorKind::Unsupported.into()),
            None => Disk.read(path),
        }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        identity(path)
    }
}
