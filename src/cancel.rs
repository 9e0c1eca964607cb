//! Stopping work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A flag that long loops look at. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Flag>);

#[derive(Debug, Default)]
struct Flag {
    is_set: AtomicBool,
    parent: Option<Cancel>,
}

/// Why work was given up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cancelled {
    OnRequest,
    /// A reference orbit could not grow beyond so many steps.
    OutOfMemory {
        steps: usize,
    },
}

impl Cancel {
    /// A flag that is set with this one, and can also be set alone.
    pub fn child(&self) -> Self {
        Self(Arc::new(Flag { is_set: false.into(), parent: Some(self.clone()) }))
    }

    pub fn cancel(&self) {
        self.0.is_set.store(true, Ordering::Relaxed);
    }

    #[inline(always)]
    pub fn check(&self) -> Result<(), Cancelled> {
        let mut flag = &self.0;
        while !flag.is_set.load(Ordering::Relaxed) {
            let Some(parent) = &flag.parent else { return Ok(()) };
            flag = &parent.0;
        }
        Err(Cancelled::OnRequest)
    }
}
