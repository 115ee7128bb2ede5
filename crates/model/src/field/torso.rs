//! The torso: the cylinder, or meshes.

use std::sync::Arc;

use cardiofield_base::Electrodes;
use cardiofield_base::geometry::{Cylinder, Mesh, Vec3, leads};

use super::boundary::{Body, Region};
use crate::geometry::{Probe, Shape, rings};

#[derive(Debug, Clone)]
pub struct Torso {
    /// The torso itself, or the upright cylinder that gives a meshed one its axis and its ends.
    pub frame: Cylinder,
    pub body: Option<Arc<Body>>,
    /// On a mesh, the chest leads go by this height of the heart's centre.
    pub heart_level: Option<f64>,
    /// The leads' sites, if the body has its own.
    pub sites: Option<[Vec3; leads::SITES.len()]>,
    /// If it is known: how many regions, from the first, are the heart's own blood.
    pub cavities: Option<usize>,
}

impl Torso {
    pub fn cylinder(frame: Cylinder) -> Self {
        Self { frame, body: None, heart_level: None, sites: None, cavities: None }
    }

    /// The axis is in the middle of the skin's box, at whole millimetres.
    pub fn meshed(skin: Mesh, regions: Vec<Region>) -> Self {
        let [low, high] = skin.bounds();
        let middle = skin.middle().map(|metres| (1e3 * metres).round() / 1e3);
        let frame = Cylinder {
            radius: (high - low).xy().sum() / 4.0,
            height: high.z - low.z,
            foot: Vec3::new(middle.x, middle.y, low.z),
        };
        Self {
            frame,
            body: Some(Arc::new(Body::new(skin, regions))),
            heart_level: None,
            sites: None,
            cavities: None,
        }
    }

    /// The edge that gives a cylinder about 2000 vertices.
    pub fn usual_edge(frame: &Cylinder) -> f64 {
        (frame.radius * (frame.radius + frame.height) / 280.0).sqrt()
    }

    /// Its own body, or the cylinder meshed.
    pub fn as_body(&self) -> Arc<Body> {
        self.body.clone().unwrap_or_else(|| {
            Arc::new(Body::new(
                rings::cylinder(&self.frame, Self::usual_edge(&self.frame)),
                Vec::new(),
            ))
        })
    }

    pub fn is_uniform(&self) -> bool {
        self.body.as_ref().is_none_or(|body| body.regions.is_empty())
    }

    /// The same without its regions.
    pub fn uniform(&self) -> Self {
        let mut uniform = self.clone();
        if let Some(body) = &self.body
            && !self.is_uniform()
        {
            uniform.body = Some(Arc::new(Body::new(body.skin.clone(), Vec::new())));
        }
        uniform
    }

    /// Widened about its axis by a factor, with any cavities following the heart to its new place.
    pub fn deformed(&self, stretch: f64, from: &Shape, to: &Shape) -> Self {
        let frame = Cylinder { radius: stretch * self.frame.radius, ..self.frame };
        let widen = |point: &Vec3| frame.widened(point, stretch);
        let is_cavity = |(index, region): (usize, &Region)| match self.cavities {
            Some(count) => index < count,
            None => {
                (region.mesh.middle() - from.center).norm() < 1.3 * from.radius
                    && region.mesh.size() < 4.0 * from.radius
            }
        };
        let Some(body) = &self.body else { return Self { frame, ..self.clone() } };
        if stretch == 1.0 && (from == to || !body.regions.iter().enumerate().any(is_cavity)) {
            // Its boundary elements are shared.
            return self.clone();
        }
        let follow = |point: &Vec3| to.position(&from.local(point));
        let moved = |(index, region): (usize, &Region)| Region {
            mesh: if is_cavity((index, region)) {
                region.mesh.moved(follow)
            } else {
                region.mesh.moved(widen)
            },
            ..*region
        };
        let body =
            Body::new(body.skin.moved(widen), body.regions.iter().enumerate().map(moved).collect());
        Self {
            frame,
            body: Some(Arc::new(body)),
            sites: self.sites.map(|sites| sites.each_ref().map(widen)),
            ..*self
        }
    }

    fn skin_probe(&self) -> Option<Probe<'_>> {
        self.body.as_ref().map(|body| Probe::new(&body.skin))
    }

    /// Each point's nearest on the skin; of a cylinder, on its side wall.
    pub fn onto_skin(&self, points: impl Iterator<Item = Vec3>) -> Vec<Vec3> {
        match self.skin_probe() {
            Some(probe) => points.map(|point| probe.nearest(&point).point).collect(),
            None => points.map(|point| self.frame.onto_wall(&point)).collect(),
        }
    }

    /// Points of the frame's wall, moved level onto the skin as a probe from outside would meet it.
    pub fn radially(&self, points: impl IntoIterator<Item = Vec3>) -> Vec<Vec3> {
        let Some(probe) = self.skin_probe() else {
            return points.into_iter().collect();
        };
        let meet = |point: Vec3| {
            let axis = Vec3::new(self.frame.foot.x, self.frame.foot.y, point.z);
            let outermost = probe.hits(axis, point - axis).reduce(f64::max);
            outermost
                .map_or_else(|| probe.nearest(&point).point, |share| axis + share * (point - axis))
        };
        points.into_iter().map(meet).collect()
    }

    /// The nine electrodes of the 12 leads.
    pub fn standard_electrodes(&self) -> Electrodes {
        let labels = leads::SITES[..leads::ELECTRODES].iter().map(|site| site.name.into());
        let positions = self.lead_sites().into_iter().take(leads::ELECTRODES).map(Into::into);
        Electrodes::new(labels.collect(), positions.collect())
    }

    pub fn lead_sites(&self) -> Vec<Vec3> {
        match self.sites {
            Some(sites) => self.onto_skin(sites.into_iter()),
            None => self.radially(leads::site_positions(&self.frame, self.heart_level)),
        }
    }

    /// How far inside the skin each point is; negative outside.
    pub fn depths(&self, points: &[Vec3]) -> Vec<f64> {
        let probe = self.skin_probe();
        let depth = |point: &Vec3| match &probe {
            Some(probe) => {
                (probe.nearest(point).point - point).norm()
                    * if probe.contains(point) { 1.0 } else { -1.0 }
            }
            None => self.frame.depth(point).min(self.frame.cap_distance(point)),
        };
        points.iter().map(depth).collect()
    }

    /// How far from a point a source's map stays smooth in its place: to a cylinder's side wall,
    /// or to the nearest of a body's surfaces.
    pub fn clearance(&self, point: &Vec3) -> f64 {
        let nearest = |body: &Arc<Body>| {
            body.surfaces()
                .map(|(mesh, _)| (Probe::new(mesh).nearest(point).point - point).norm())
                .fold(f64::MAX, f64::min)
        };
        self.body.as_ref().map_or(self.frame.depth(point), nearest)
    }
}
