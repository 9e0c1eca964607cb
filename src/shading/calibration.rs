//! What a colouring has to know about its picture.

use std::sync::Arc;

use super::{Complaint, Fit, Histogram, Quantities};
use crate::engine::{Limit, Survey};
use crate::view::Size;

pub struct Calibration {
    pub limit: Limit,
    pub power: u32,
    pub escape_radius: f64,
    pub is_julia: bool,
    pub size: Size,
    /// Those of the field, which may be more than this colouring needs.
    pub quantities: Quantities,
    pub complaint: Complaint,
    pub survey: Option<Survey>,
    /// In a film, it places counts in the palette in place of the survey.
    pub fit: Option<Arc<Fit>>,
    pub histogram: Option<Arc<Histogram>>,
}
