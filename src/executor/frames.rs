//! Streams frames one after another, and keeps in the cache only what the next one may need.

use super::pipeline::{Sink, Task};
use super::{Failure, Keep, Progress, Run};
use crate::graph::{self, EncodeStep, FilmPlan, Key, Node};
use crate::output::Packed;

/// Tidies up after the sink of a frame.
struct Frame<'a> {
    run: &'a Run<'a>,
    number: usize,
    /// The cache's time when it was planned.
    planned: u64,
    sink: Box<dyn Sink + 'a>,
}

impl Sink for Frame<'_> {
    fn write(&mut self, band: Packed) -> Result<(), Failure> {
        self.sink.write(band)
    }

    fn finish(self: Box<Self>) -> Result<(), Failure> {
        self.sink.finish()?;
        if self.run.keep != Keep::Everything || !self.run.neighbours.lock().expect("planning does not panic").is_empty()
        {
            // What this frame did not use, later ones will not either.
            self.run.executor.cache.forget_unused_since(self.planned);
        }
        (self.run.progress)(Progress::Frame { number: self.number });
        Ok(())
    }
}

fn keys(encode: &Node<EncodeStep>) -> Vec<Key> {
    graph::in_order(encode).iter().map(|node| node.key()).collect()
}

impl Run<'_> {
    /// `task` says where a frame goes.
    pub(super) fn stream_frames<'s>(
        &'s self,
        plan: &FilmPlan,
        numbers: impl Iterator<Item = usize>,
        task: impl Fn(usize, Node<EncodeStep>) -> Result<Task<'s>, Failure>,
    ) -> Result<(), Failure> {
        let mut frames = numbers.map(|number| plan.frame(number).map(|encode| (number, encode))).peekable();
        let mut previous = Vec::new();
        self.stream(std::iter::from_fn(|| {
            let next = frames.next()?.map_err(Failure::from);
            Some(next.and_then(|(number, encode)| {
                let before = std::mem::replace(&mut previous, keys(&encode));
                let after = frames.peek().into_iter().flatten().flat_map(|(_, encode)| keys(encode));
                *self.neighbours.lock().expect("planning does not panic") = after.chain(before).collect();
                let planned = self.executor.cache.now();
                let task = task(number, encode)?;
                Ok(Task { sink: Box::new(Frame { run: self, number, planned, sink: task.sink }), ..task })
            }))
        }))
    }
}
