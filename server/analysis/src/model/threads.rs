//! Work on several threads. Each further one gets a copy of the model, which builds sets of its own in a store of its
//! own, so it must take every set from the model that it is given. Cancelling the first thread cancels them all.

use std::path::PathBuf;
use std::sync::Arc;

use tolc_engine::Tasks;

use super::database::{Content, Model};
use super::files::Files;
use super::program::program;
use super::workspace::Workspace;
use crate::base::options::Settings;

/// What another thread makes its copy from.
struct Original {
    files: Arc<dyn Files>,
    root: PathBuf,
    texts: Vec<(PathBuf, Arc<str>)>,
    settings: Settings,
}

impl Original {
    fn of(model: &Model) -> Original {
        let mut texts = Vec::new();
        for source in &program(model.db, model.root).sources {
            let document = source.document(model.db);
            if !matches!(document.content, Content::Missing(_)) {
                texts.push((source.path(model.db).clone(), document.text.clone()));
            }
        }
        // The deadline is among the limits already.
        let settings = Settings { timeout: None, ..model.settings().clone() };
        Original { files: model.db.files().clone(), root: model.path().to_owned(), texts, settings }
    }

    fn on_a_copy<T>(&self, settings: Settings, work: impl FnOnce(Model) -> T) -> T {
        let mut copy = Workspace::with_settings(self.files.clone(), settings);
        for (path, text) in &self.texts {
            copy.set_text(path, text.clone());
        }
        work(copy.snapshot().model(&self.root))
    }
}

impl Model<'_> {
    /// Shares the tasks `0..count` among threads, and gives `take` each result on this thread as it comes. Each thread
    /// calls `work` once, and this one calls `first` before that.
    pub(crate) fn in_parallel<T: Send>(
        &self,
        count: usize,
        first: impl FnOnce(),
        work: impl Fn(Model<'_>, &mut Tasks<'_, T>) + Sync,
        take: impl FnMut(usize, T),
    ) {
        let original = Original::of(self);
        let elsewhere = |tasks: &mut Tasks<'_, T>| {
            original.on_a_copy(original.settings.clone(), |model| work(model, tasks))
        };
        let here = |tasks: &mut Tasks<'_, T>| {
            first();
            work(*self, tasks)
        };
        original.settings.limits.engine.share_out(count, here, elsewhere, take);
    }

    /// The result of `here`, unless `rival` gives one sooner on a copy with another order of variables.
    pub(crate) fn race<T: Send>(&self, here: impl Fn() -> T, rival: impl Fn(Model) -> Option<T> + Sync) -> T {
        let original = Original::of(self);
        let elsewhere = |ordering| {
            let mut settings = Settings { ordering, ..original.settings.clone() };
            // A rival gives up before it could cost the first thread its answer.
            settings.limits.engine.megabytes = settings.limits.engine.usable_megabytes() / 2;
            original.on_a_copy(settings, &rival)
        };
        original.settings.limits.engine.race(here, elsewhere)
    }
}
