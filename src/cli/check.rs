//! `brot check`.

use super::args::Check;
use super::console::{Console, Event, shown};
use super::{Status, batch};
use crate::executor::Failure;
use crate::graph::{self, AnyNode};

pub fn run(args: &Check, console: &Console) -> Result<Status, Failure> {
    let mut status = Status::Success;
    for batch::Entry { name, scene } in batch::load(&args.inputs, &args.changes.overrides(Some(&args.output))?) {
        match scene {
            Ok(scene) => {
                let output = &shown(&scene.output.path);
                console.status("Valid", &format!("{name}, for {output} ({})", scene.view.size));
                console.event(&Event::Valid { scene: &name, output });
                if args.graph {
                    print_graph(&name, &graph::plan(&scene), console)?;
                }
            }
            Err(problems) => status = console.fail(Some(&name), &problems.into()),
        }
    }
    Ok(status)
}

fn print_graph(scene: &str, root: &dyn AnyNode, console: &Console) -> Result<(), Failure> {
    for node in graph::in_order(root) {
        let (key, kind, description) = (node.key().to_string(), node.kind(), node.describe());
        let inputs: Vec<_> = node.inputs().iter().map(|input| input.key().to_string()).collect();
        if console.manner.json {
            console.event(&Event::Node { scene, key, kind, description, inputs });
        } else {
            let inputs = if inputs.is_empty() { String::new() } else { format!("  <- {}", inputs.join(" ")) };
            console.print(&format!(
                "\x1b[2m{key}\x1b[0m  \x1b[1m{kind:9}\x1b[0m  {description}\x1b[2m{inputs}\x1b[0m\n"
            ))?;
        }
    }
    Ok(())
}
