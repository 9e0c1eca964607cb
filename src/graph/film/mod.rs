//! Plans the frames of a film so that they share work.
//!
//! A film is cut into legs: runs of frames that lie around the deepest of them. A leg has one reference
//! orbit. If it is slow enough, its frames are also resampled from levels, which are iterated only once.
//!
//! Every choice here looks at the whole film, so a frame is the same whichever others are rendered.

mod dive;
mod fit;
mod leg;
mod levels;
mod pyramid;
mod shot;
mod travel;

use std::sync::Arc;

use rayon::prelude::*;

pub use self::fit::{plan_glimpses, plan_surveys};
use self::leg::{Leg, Roughness};
use self::shot::Shot;
use super::escape::{plan_own_field, plan_strip};
use super::still::{compose, compose_with, inscribe, plan_layer, plan_unlettered};
use super::{EncodeStep, FieldStep, Key, Node, Picture};
use crate::scene::{EscapeLayer, Film, Scene};
use crate::settings::Diagnostics;

pub struct FilmPlan<'a> {
    film: &'a Film,
    /// In order. Frames that share nothing are in none.
    legs: Vec<Leg>,
    /// The last of the deepest frames, if frames may share.
    deepest: Option<(usize, Shot)>,
}

impl<'a> FilmPlan<'a> {
    pub fn new<E: From<Diagnostics>>(film: &'a Film, roughness: Roughness<E>) -> Result<Self, E> {
        if !film.animation.reuse || film.scene.main.escape().is_none() {
            return Ok(Self { film, legs: Vec::new(), deepest: None });
        }
        let usual_centre = Arc::new(film.scene.view().centre.clone());
        let shot = |frame: usize| Ok(Shot::new(&film.scene_at(frame as f64)?, &usual_centre));
        let shots = (0..film.animation.frames).into_par_iter().map(shot).collect::<Result<Vec<_>, Diagnostics>>()?;
        let mut by_depth: Vec<_> = (0..shots.len()).rev().collect();
        by_depth.sort_by(|&a, &b| shots[a].log2_detail.total_cmp(&shots[b].log2_detail));

        let (mut legs, mut is_taken) = (Vec::new(), vec![false; shots.len()]);
        for &anchor in &by_depth {
            let joins = |&frame: &usize| !is_taken[frame] && shots[anchor].includes(&shots[frame]);
            let Some(last) = (anchor..shots.len()).take_while(joins).last() else { continue };
            let first = (0..anchor).rev().take_while(joins).last().unwrap_or(anchor);
            is_taken[first..=last].fill(true);
            if first < last {
                legs.push(Leg::new(film, first..=last, anchor, &shots, roughness)?);
            }
        }
        legs.sort_by_key(|leg| *leg.frames.start());
        Ok(Self { film, legs, deepest: Some((by_depth[0], shots[by_depth[0]].clone())) })
    }

    /// `scene` is of the frame, or of a moment that is blurred into it.
    fn leg_of<'s>(&self, frame: usize, scene: &'s Scene) -> Option<(&Leg, &'s EscapeLayer)> {
        let leg = self.legs.get(self.legs.partition_point(|leg| *leg.frames.end() < frame))?;
        let layer = scene.main.escape()?;
        (leg.frames.contains(&frame) && leg.anchor.includes(&Shot::new(scene, &leg.anchor.centre)))
            .then_some((leg, layer))
    }

    fn scenes(&self, frame: usize) -> Result<Vec<Scene>, Diagnostics> {
        self.film.animation.moments(frame).into_iter().map(|moment| self.film.scene_at(moment)).collect()
    }

    /// The scene of the frame itself, whose text is not blurred.
    fn sharp_scene(&self, frame: usize, mut scenes: Vec<Scene>) -> Result<Scene, Diagnostics> {
        if scenes.len() == 1 { Ok(scenes.remove(0)) } else { self.film.scene_at(frame as f64) }
    }

    pub fn frame(&self, frame: usize) -> Result<Node<EncodeStep>, Diagnostics> {
        let Film { animation, scene: Scene { output, .. }, .. } = self.film;
        let scenes = self.scenes(frame)?;
        let picture = |scene| match self.leg_of(frame, scene) {
            Some((leg, layer)) if output.is_exponential_map => compose(scene, plan_strip(layer, leg.field(layer))),
            Some((leg, main)) => compose_with(scene, leg.picture(main), &|layer| match layer.escape() {
                Some(layer) if layer.shares_field_with(main) => leg.picture(layer),
                _ => plan_layer(layer),
            }),
            None => plan_unlettered(scene),
        };
        let picture = Picture::mix(scenes.iter().map(|scene| (1.0 / scenes.len() as f32, picture(scene))).collect());
        let encoding = output.frame_encoding(scenes.iter().all(|scene| scene.main.is_opaque()), frame, animation.fps);
        Ok(Node::new(EncodeStep { picture: inscribe(&self.sharp_scene(frame, scenes)?, picture), encoding }))
    }

    /// The samples of a frame's main fractal, if it has any, and whether the frame is resampled in their place.
    pub fn typical_field(&self, frame: usize) -> Result<Option<(Node<FieldStep>, bool)>, Diagnostics> {
        let scene = self.film.scene_at(frame as f64)?;
        Ok(match self.leg_of(frame, &scene) {
            Some((leg, layer)) => Some((leg.field(layer), leg.is_resampled())),
            None => scene.main.escape().map(|layer| (plan_own_field(layer), false)),
        })
    }

    /// Changes when the frame does. It is made from resolved scenes and not from the graph, so that
    /// a later release can finish a film that this one began.
    pub fn identity(&self, frame: usize) -> Result<Key, Diagnostics> {
        let identity = |scene: &Scene| {
            let routes = scene.layers().map(|layer| Some(layer.escape()?.route.as_ref()?.identity));
            (
                scene.document.fingerprint(&[]),
                self.leg_of(frame, scene).map(|(leg, _)| leg.identity),
                Vec::from_iter(routes),
            )
        };
        let scenes = self.scenes(frame)?;
        let pictures: Vec<_> = scenes.iter().map(identity).collect();
        let texts = self.sharp_scene(frame, scenes)?.texts.into_iter().map(|text| (text.pieces, text.opacity));
        Ok(Key::of(&(pictures, Vec::from_iter(texts))))
    }

    /// What the first release called a frame, if it resampled it and if it did not.
    pub fn first_identity(&self, frame: usize, has_levels: bool) -> Result<Key, Diagnostics> {
        let identity = |scene: &Scene| {
            let dive = self.deepest.as_ref().filter(|(_, shot)| shot.includes(&Shot::new(scene, &shot.centre)));
            let deepest = dive.map(|(frame, _)| self.film.document_at(*frame as f64));
            let dive = deepest.map(|deepest| (deepest.unresolved_fingerprint(&["fractal", "viewport"]), has_levels));
            (scene.document.unresolved_fingerprint(&[]), dive)
        };
        Ok(Key::of(&Vec::from_iter(self.scenes(frame)?.iter().map(identity))))
    }

    /// Whether the rest of the film has no say in a frame's pixels.
    pub fn is_as_its_still(&self, frame: usize) -> Result<bool, Diagnostics> {
        Ok(self.scenes(frame)?.iter().all(|scene| {
            scene.layers().all(|layer| layer.escape().is_none_or(|layer| layer.route.is_none()))
                && self.leg_of(frame, scene).is_none_or(|(leg, layer)| leg.leaves_alone(layer))
        }))
    }
}
