//! What the analysis has computed for one document.
//!
//! An edit cancels all work on a workspace. So each open document has a workspace of its own, which sees only the
//! edits of the files that it has read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use tolc_analysis::{Settings, Workspace};

use crate::abilities::Abilities;
use crate::leftovers::Leftovers;
use crate::overlay::{Buffers, Overlay};
use crate::worker::{self, Moment, StopSignal};

/// How long an edit waits for cancelled work to end, before it goes on in an empty cache.
const PATIENCE: Duration = Duration::from_secs(1);

pub(crate) struct Cache {
    settings: Settings,
    buffers: Buffers,
    files: Arc<Overlay>,
    workspace: Workspace,
    /// Files whose change the workspace has yet to see, so that a burst of edits is parsed once.
    unsynced: BTreeSet<PathBuf>,
    /// When the first of them changed.
    changed_at: Instant,
    leftovers: Leftovers,
    over: StopSignal,
    /// Each [`Moment`] holds a clone.
    users: Arc<()>,
}

impl Cache {
    pub(crate) fn new(settings: &Settings, buffers: &Buffers) -> Cache {
        let files = Arc::new(Overlay::new(buffers.clone()));
        Cache {
            settings: settings.clone(),
            buffers: buffers.clone(),
            workspace: Workspace::with_settings(files.clone(), settings.clone()),
            files,
            unsynced: BTreeSet::new(),
            changed_at: Instant::now(),
            leftovers: Leftovers::default(),
            over: StopSignal::default(),
            users: Arc::default(),
        }
    }

    /// Takes note that a file has changed. Gives whether that matters here.
    pub(crate) fn notice(&mut self, path: &Path) -> bool {
        if !self.files.has_read(path) {
            return false;
        }
        std::mem::take(&mut self.over).raise();
        if self.unsynced.is_empty() {
            self.changed_at = Instant::now();
        }
        self.unsynced.insert(path.to_owned());
        true
    }

    /// The files that have changed without the client saying so.
    pub(crate) fn changed_files(&self) -> Vec<PathBuf> {
        self.files.changed()
    }

    /// The present state, with `root` read. There is none while cancelled work is still ending, since to apply an
    /// edit then would block the session.
    pub(crate) fn moment(&mut self, root: &Path, abilities: &Arc<Abilities>) -> Option<Moment> {
        if !self.unsynced.is_empty() {
            let is_in_use = Arc::strong_count(&self.users) > 1;
            if is_in_use && self.changed_at.elapsed() < PATIENCE {
                return None;
            }
            if is_in_use || self.leftovers.are_too_many() {
                std::mem::replace(self, Cache::new(&self.settings, &self.buffers)).discard(|| ());
            }
        }
        let documents = self.buffers.now();
        if Arc::strong_count(&self.users) == 1
            && documents.open.contains_key(root)
            && !self.files.has_read(root)
        {
            self.unsynced.insert(root.to_owned());
        }
        for path in std::mem::take(&mut self.unsynced) {
            self.files.note(&path);
            if let Some(document) = documents.open.get(&path) {
                self.workspace.set_text(&path, document.text.contents());
                self.leftovers.note_edit(&self.workspace, &path);
            } else {
                self.workspace.reload(&path);
                self.leftovers.note_reload();
            }
        }
        Some(Moment {
            snapshot: self.workspace.snapshot(),
            documents,
            abilities: abilities.clone(),
            over: self.over.clone(),
            _user: self.users.clone(),
        })
    }

    /// Cancels its work and frees it, on another thread, and then calls `done`.
    pub(crate) fn discard(self, done: impl FnOnce() + Send + 'static) {
        self.over.raise();
        worker::spawn(move || {
            while Arc::strong_count(&self.users) > 1 {
                std::thread::sleep(Duration::from_millis(5));
            }
            drop(self);
            done();
        });
    }
}
