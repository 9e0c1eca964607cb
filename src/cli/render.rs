//! `brot render`.

use std::time::Instant;

use super::args::Render;
use super::console::{Console, Event, duration, shown};
use super::meter::{BatchMeter, Meter};
use super::{Status, batch, interruption};
use crate::cancel::Cancel;
use crate::executor::{Executor, Failure};
use crate::scene::Scene;
use crate::view::Size;

pub fn run(args: &Render, console: &Console) -> Result<Status, Failure> {
    let started = Instant::now();
    let executor = Executor::new(args.manner.threads.map(usize::from))?;
    let entries = batch::load(&args.inputs, &args.changes.overrides(Some(&args.output))?);
    let (total, mut status, mut scenes) = (entries.len(), Status::Success, Vec::new());
    for entry in entries {
        match entry.scene {
            Ok(scene) => scenes.push((entry.name, scene)),
            Err(problems) => status = console.fail(Some(&entry.name), &problems.into()),
        }
    }

    let (cancel, batch_meter) = (interruption(), BatchMeter::new(console, scenes.len()));
    let mut succeeded = 0;
    for (number, (name, scene)) in scenes.iter().enumerate() {
        batch_meter.show(number as f64);
        let meter = Meter::new(console, name, scene.view.size.area(), Some((&batch_meter, number)));
        match render(name, scene, &executor, &cancel, meter, console) {
            Ok(()) => succeeded += 1,
            Err(failure) => status = status.max(console.fail(Some(name), &failure)),
        }
        if status == Status::Interrupted {
            break;
        }
    }
    drop(batch_meter);
    if total > 1 {
        console.status("Finished", &format!("{succeeded} of {total} scenes in {}", duration(started.elapsed())));
    }
    console.event(&Event::Done { succeeded, failed: total - succeeded, seconds: started.elapsed().as_secs_f64() });
    Ok(status)
}

fn render(
    name: &str,
    scene: &Scene,
    executor: &Executor,
    cancel: &Cancel,
    meter: Meter,
    console: &Console,
) -> Result<(), Failure> {
    let (started, output, Size { width, height }) = (Instant::now(), &shown(&scene.output.path), scene.view.size);
    console.event(&Event::Start { scene: name, output, width, height });
    let warning = executor.run(cancel, &|progress| meter.hear(progress)).still(scene)?;
    drop(meter);
    console.status("Wrote", &format!("{output} ({}) in {}", scene.view.size, duration(started.elapsed())));
    console.event(&Event::Wrote { scene: name, output, seconds: started.elapsed().as_secs_f64() });
    warning.iter().for_each(|warning| console.diagnose(Some(name), warning));
    Ok(())
}
