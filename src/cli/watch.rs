//! `brot watch`.

use std::path::{Path, PathBuf};

use super::args;
use super::console::{Console, Event};
use super::meter::Meter;
use super::{Status, batch, on_interruption, render};
use crate::cancel::Cancel;
use crate::executor::{Executor, Failure, Keep, Progress};
use crate::scene::Override;
use crate::settings::{Diagnostic, Diagnostics};
use crate::watch::{Loaded, Message, Options, Reporter, Watch};

pub fn run(args: &args::Watch, console: &Console) -> Result<Status, Failure> {
    let overrides = args.changes.overrides(Some(&args.output))?;
    let paths: Vec<PathBuf> =
        args.scenes.iter().map(|path| scenes_at(path, &overrides)).collect::<Result<Vec<_>, _>>()?.concat();
    let executor = Executor::new(args.manner.threads.map(usize::from))?;
    let options = Options { overrides, order: args.part.order(), all: args.all, polls: args.poll };
    let mut watch = Watch::new(paths.clone(), options, &executor, console)?;
    if args.serve {
        serve(&mut watch, &paths, args.port, console)?;
    }
    let sender = watch.sender.clone();
    on_interruption(move || drop(sender.send(Message::Stop)));
    watch.run().map(|()| Status::Interrupted)
}

fn scenes_at(path: &Path, overrides: &[Override]) -> Result<Vec<PathBuf>, Diagnostics> {
    if path.is_dir() {
        return Ok(batch::load(&[path.to_owned()], overrides).into_iter().map(|entry| entry.name.into()).collect());
    }
    let error = Diagnostic::error(format!("there is no file `{}` to watch", path.display()));
    if path.is_file() {
        Ok(vec![path.to_owned()])
    } else {
        Err(error.help("`brot new -o scene.toml` writes one to start from").into())
    }
}

#[cfg(feature = "serve")]
fn serve(watch: &mut Watch, paths: &[PathBuf], port: Option<u16>, console: &Console) -> Result<(), Failure> {
    let [path] = paths else {
        return Err(Failure::Invalid(
            Diagnostic::error("the page shows one scene").help("name just one, or leave out --serve").into(),
        ));
    };
    let sender = watch.sender.clone();
    let post = std::sync::Arc::new(move |request| _ = sender.send(Message::Page(request)));
    let page = watch.page.insert(crate::watch::live::Page::serve(path.clone(), port, post)?);
    console.announce("Serving", &page.address);
    console.event(&Event::Serving { url: &page.address });
    Ok(())
}

#[cfg(not(feature = "serve"))]
fn serve(_: &mut Watch, _: &[PathBuf], _: Option<u16>, _: &Console) -> Result<(), Failure> {
    Err(Failure::Invalid(
        Diagnostic::error("this brot was built without the live page").help("build it with the `serve` feature").into(),
    ))
}

impl Reporter for Console {
    fn render(
        &self,
        name: &str,
        loaded: &Loaded,
        executor: &Executor,
        cancel: &Cancel,
        also: &(dyn Fn(Progress) + Sync),
    ) -> Result<(), Failure> {
        let meter = Meter::new(self, name, None);
        let progress = |progress| {
            meter.hear(progress);
            also(progress);
        };
        let mut run = executor.run(cancel, &progress);
        run.keep = Keep::Everything;
        render::render(name, &loaded.work, &loaded.order, &run, &meter, self).inspect_err(|failure| match failure {
            Failure::Cancelled => self.event(&Event::Cancelled { scene: name }),
            _ => _ = self.fail(Some(name), failure),
        })
    }

    fn broken(&self, name: &str, problems: &Diagnostics) {
        problems.0.iter().for_each(|problem| self.diagnose(Some(name), problem));
    }

    fn mended(&self, name: &str) {
        self.status("Valid", &format!("{name}, and its picture is up to date"));
    }

    fn idle(&self) {
        self.event(&Event::Idle);
    }
}
