//! Names for results, made from everything that decides them.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use serde::{Serialize, Serializer};
use xxhash_rust::xxh3::{xxh3_128, xxh3_128_with_seed};

use crate::output::Stamp;

/// Equal keys mean equal results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Key(u128);

impl Key {
    pub fn of(content: &impl Serialize) -> Self {
        Self(xxh3_128(&serde_json::to_vec(content).expect("settings have only text keys")))
    }

    /// The key of a part of this result, such as one tile.
    pub fn part(self, which: &[u8]) -> Self {
        Self(self.0 ^ xxh3_128_with_seed(which, self.0 as u64))
    }
}

impl From<Key> for Stamp {
    fn from(key: Key) -> Self {
        Self(key.0)
    }
}

/// Enough digits to tell keys apart by eye.
impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:08x}", self.0 >> 96)
    }
}

/// One step of a render.
pub trait Step: Serialize {
    const KIND: &'static str;

    fn describe(&self) -> String;

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        Vec::new()
    }
}

/// A step and its key. Within another step it stands for that key alone, so a change anywhere
/// changes the keys of just the steps that depend on it.
#[derive(Debug)]
pub struct Node<T> {
    pub key: Key,
    step: Arc<T>,
}

impl<T: Step> Node<T> {
    pub fn new(step: T) -> Self {
        Self { key: Key::of(&(T::KIND, &step)), step: Arc::new(step) }
    }
}

impl<T> Clone for Node<T> {
    fn clone(&self) -> Self {
        Self { key: self.key, step: self.step.clone() }
    }
}

impl<T> Deref for Node<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.step
    }
}

impl<T> Serialize for Node<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.key.serialize(serializer)
    }
}

/// A node of any kind, for walking the graph.
pub trait AnyNode {
    fn key(&self) -> Key;
    fn kind(&self) -> &'static str;
    fn describe(&self) -> String;
    fn inputs(&self) -> Vec<&dyn AnyNode>;
}

impl<T: Step> AnyNode for Node<T> {
    fn key(&self) -> Key {
        self.key
    }

    fn kind(&self) -> &'static str {
        T::KIND
    }

    fn describe(&self) -> String {
        self.step.describe()
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        self.step.inputs()
    }
}

/// Every node that `root` needs, once each, with inputs before the nodes that use them.
pub fn in_order(root: &dyn AnyNode) -> Vec<&dyn AnyNode> {
    fn visit<'a>(node: &'a dyn AnyNode, order: &mut Vec<&'a dyn AnyNode>) {
        if order.iter().all(|seen| seen.key() != node.key()) {
            node.inputs().into_iter().for_each(|input| visit(input, order));
            order.push(node);
        }
    }
    let mut order = Vec::new();
    visit(root, &mut order);
    order
}
