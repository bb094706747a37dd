//! Loose faces in their true shapes: one for each FACE, and for each SURF that no FACE trims.

use std::collections::hash_map::Entry;
use std::f64::consts::TAU;

use rustc_hash::{FxHashMap, FxHashSet};

use super::faults::Faults;
use super::model::{Cons, Element, Map, Model, Shape};
use super::polynomials::{Patches, Segments};
use crate::error::{Error, Result};
use crate::geometry::{Curve, Frame, Surface, Vec2, Vec3, recover_curve, recover_surface};
use crate::options::{Deadline, Limits};
use crate::part::sew::{LooseFace, Stretch};
use crate::text::short_number;

/// Pieces that lie further apart than this, in millimetres, do not join.
pub const WIDEST_GAP: f64 = 0.1;
/// A surface of more patches than this is not searched for several true shapes.
const MOST_PATCHES: usize = 64;

#[derive(Default)]
pub struct Faces {
    pub all: Vec<LooseFace>,
    /// The element that each face came from.
    pub sources: Vec<usize>,
    /// How far the true shapes lie from the polynomials that stood for them.
    pub misfit: f64,
    /// Some loop runs right round its surface, so its area says nothing of its sense.
    pub needs_winding: bool,
}

pub fn build(
    model: &Model,
    tolerance: f64,
    limits: &Limits,
    deadline: &Deadline,
    faults: &mut Faults,
) -> Result<Faces> {
    let mut builder = Builder {
        model,
        tolerance,
        deadline,
        poles_left: limits.count,
        faces: Faces::default(),
        surfaces: FxHashMap::default(),
        curves: FxHashMap::default(),
    };
    let trims =
        |element: &Element| if let Shape::Face(surface, _) = element.shape { Some(surface) } else { None };
    let trimmed: FxHashSet<usize> = model.elements.iter().filter_map(trims).collect();
    for (index, element) in model.elements.iter().enumerate() {
        deadline.check()?;
        let mut report = |gap: f64, what: &str| {
            if gap > WIDEST_GAP.max(tolerance) {
                faults.warn(element.line, format!("{}: {what} by {} mm", element.name, short_number(gap, 3)));
            }
        };
        let built = match &element.shape {
            Shape::Curve(curve) => {
                report(curve.gap(), "its segments miss each other");
                continue;
            }
            Shape::Surface(patches) => {
                let gap = patches.gap();
                report(gap, "its patches miss each other");
                if trimmed.contains(&index) {
                    Ok(())
                } else {
                    builder.whole(index, patches, gap > WIDEST_GAP)
                }
            }
            Shape::Face(surface, loops) => builder.trimmed(index, *surface, loops, &mut report),
            _ => continue,
        };
        if let Err(error) = built {
            faults.fatal(
                Error::new(error.kind(), format!("{}: {}", element.name, error.cause()))
                    .at_line(element.line),
            )?;
        }
    }
    Ok(builder.faces)
}

/// An element, and the matrix element that moves it.
type Placed = (usize, Option<usize>);

struct Builder<'a> {
    model: &'a Model<'a>,
    tolerance: f64,
    deadline: &'a Deadline,
    /// Each matrix makes its own copy of a spline, so a small file could ask for many.
    poles_left: usize,
    faces: Faces,
    surfaces: FxHashMap<Placed, (Surface, bool)>,
    curves: FxHashMap<usize, Curve>,
}

impl Builder<'_> {
    fn spend(&mut self, poles: usize) -> Result<()> {
        let spent = || Error::limit("the moved splines have too many poles; raise --max-count to read them");
        self.poles_left = self.poles_left.checked_sub(poles).ok_or_else(spent)?;
        Ok(())
    }

    fn push(&mut self, source: usize, (surface, outward): (Surface, bool), loops: Vec<Vec<Stretch>>) {
        let number = self.faces.all.len() as u64 + 1;
        self.faces.all.push(LooseFace { number, aliases: Vec::new(), surface, outward, loops });
        self.faces.sources.push(source);
    }

    /// The true surface, and whether its normal is that of the patches.
    fn surface(&mut self, patches: &Patches, map: Option<&Map>) -> Result<(Surface, bool)> {
        let mut spline = patches.spline().map_err(Error::malformed)?;
        if let Some(map) = map {
            self.spend(patches.pole_count())?;
            spline = spline.mapped(|point| map * point.push(1.0));
        }
        let [[s0, s1], [t0, t1]] = spline.domain();
        let spline = Surface::from(spline);
        let Some((surface, agrees)) = recover_surface(&spline, self.tolerance) else {
            return Ok((spline, true));
        };
        for share in [0.0, 0.13, 0.41, 0.77] {
            let point = spline.point(Vec2::new(s0 + (s1 - s0) * share, t0 + (t1 - t0) * share));
            self.faces.misfit = self.faces.misfit.max(surface.distance(&point));
        }
        Ok((surface, agrees))
    }

    /// The part of a curve from one parameter to another, as a line or arc where it is one.
    fn stretch(&mut self, curve: &Curve, [from, to]: [f64; 2], map: Option<&Map>) -> Result<Stretch> {
        let (mut curve, mut range) = (curve.clone(), [from.min(to), from.max(to)]);
        if let Some(map) = map.filter(|_| from != to)
            && let Curve::Nurbs(piece) =
                Curve::composite(&[(curve.clone(), range)]).map_err(Error::malformed)?
        {
            self.spend(piece.pole_count())?;
            (curve, range) = (piece.mapped(|point| map * point.push(1.0)).into(), piece.domain());
        }
        if let Some((simple, span)) = recover_curve(&curve, range, self.tolerance) {
            let gaps = (0..2).map(|end| (simple.point(span[end]) - curve.point(range[end])).norm());
            self.faces.misfit = gaps.fold(self.faces.misfit, f64::max);
            (curve, range) = (simple, span);
        }
        Ok(Stretch { curve, range, forward: from <= to })
    }

    /// An untrimmed surface. It is taken patch by patch if those do not join or are several shapes.
    fn whole(&mut self, index: usize, patches: &Patches, torn: bool) -> Result<()> {
        let map = self.model.map_of(&[index]).map(|(_, map)| map);
        let is_true = |(surface, _): &(Surface, bool)| surface.frame().is_some();
        let surface = self.surface(patches, map)?;
        if torn || (!is_true(&surface) && (2..=MOST_PATCHES).contains(&patches.patches.len())) {
            let mut pieces = Vec::new();
            for patch in patches.apart() {
                let surface = self.surface(&patch, map)?;
                if !torn && !is_true(&surface) {
                    break;
                }
                pieces.push((patch, surface));
            }
            if pieces.len() == patches.patches.len() {
                return pieces
                    .into_iter()
                    .try_for_each(|(patch, surface)| self.bordered(index, &patch, surface, map));
            }
        }
        self.bordered(index, patches, surface, map)
    }

    fn bordered(
        &mut self,
        index: usize,
        patches: &Patches,
        surface: (Surface, bool),
        map: Option<&Map>,
    ) -> Result<()> {
        let mut sides = Vec::new();
        for (border, forward) in patches.borders() {
            let side =
                self.stretch(&border.spline().map_err(Error::malformed)?.into(), border.domain(), map)?;
            sides.push(if forward { side } else { side.reversed() });
        }
        self.push(index, surface, vec![sides]);
        Ok(())
    }

    fn trimmed(
        &mut self,
        index: usize,
        surface: usize,
        loops: &[Vec<(usize, [f64; 2])>],
        report: &mut impl FnMut(f64, &str),
    ) -> Result<()> {
        let elements = &self.model.elements;
        let Shape::Surface(patches) = &elements[surface].shape else { return Ok(()) };
        let (matrix, map) = self.model.map_of(&[index, surface]).unzip();
        let (mut boundaries, mut areas) = (Vec::new(), Vec::new());
        for sides in loops {
            let mut tracks = Vec::new();
            for (side, range) in sides {
                let Shape::Cons(cons) = &elements[*side].shape else { return Ok(()) };
                tracks.push((cons, *range));
            }
            head_to_tail(&mut tracks);
            let mut boundary = Vec::new();
            for (cons, range) in &tracks {
                self.deadline.check()?;
                let on_surface = |share: f64| patches.point(cons.track.point(between(*range, share)).xy());
                let Some((curve, span)) = self.in_space(cons, *range, [0.0, 0.25, 1.0].map(on_surface))?
                else {
                    return Ok(());
                };
                let stray = (0..2).map(|end| (curve.point(span[end]) - on_surface(end as f64)).norm());
                report(
                    stray.fold(0.0, f64::max),
                    &format!("the curve {} misses the surface", elements[cons.curve].name),
                );
                boundary.push(self.stretch(&curve, span, map)?);
            }
            let following = boundary.iter().cycle().skip(1);
            let gaps =
                boundary.iter().zip(following).map(|(side, next)| (side.at(1.0) - next.at(0.0)).norm());
            report(gaps.fold(0.0, f64::max), "a loop fails to close");
            let (area, closes) = enclosed(&tracks, patches);
            self.faces.needs_winding |= !closes;
            areas.push(area);
            boundaries.push(boundary);
        }
        let largest = (0..areas.len()).max_by(|a, b| areas[*a].abs().total_cmp(&areas[*b].abs()));
        for (at, boundary) in boundaries.iter_mut().enumerate() {
            if (areas[at] > 0.0) != (Some(at) == largest) {
                *boundary = boundary.drain(..).rev().map(Stretch::reversed).collect();
            }
        }
        if !self.surfaces.contains_key(&(surface, matrix)) {
            let built = self.surface(patches, map)?;
            self.surfaces.insert((surface, matrix), built);
        }
        self.push(index, self.surfaces[&(surface, matrix)].clone(), boundaries);
        Ok(())
    }

    /// The curve in space with its parameters for a range of the track. `points` are where the
    /// track starts, is a quarter of the way, and ends.
    fn in_space(
        &mut self,
        cons: &Cons,
        range: [f64; 2],
        points: [Vec3; 3],
    ) -> Result<Option<(Curve, [f64; 2])>> {
        match &self.model.elements[cons.curve].shape {
            Shape::Circle(frame, radius) => Ok(Some(arc_through(*frame, *radius, points, self.tolerance))),
            Shape::Curve(segments) => {
                let curve = match self.curves.entry(cons.curve) {
                    Entry::Occupied(known) => known.get().clone(),
                    Entry::Vacant(free) => {
                        free.insert(segments.spline().map_err(Error::malformed)?.into()).clone()
                    }
                };
                let span = [(range[0], points[0]), (range[1], points[2])]
                    .map(|(w, point)| parameter(cons, segments, &curve, w, &point));
                Ok(Some((curve, span)))
            }
            _ => Ok(None),
        }
    }
}

fn between([from, to]: [f64; 2], share: f64) -> f64 {
    from + (to - from) * share
}

/// The parameter of the curve in space where the track has `w`. The two agree at their ends only.
fn parameter(cons: &Cons, segments: &Segments, curve: &Curve, w: f64, point: &Vec3) -> f64 {
    let ([first, last], [low, high]) = (cons.track.domain(), segments.domain());
    let share = (w - first) / (last - first);
    let estimate = between(cons.ends, share).max(low).min(high);
    let at_end = !(1e-9..1.0 - 1e-9).contains(&share);
    if at_end && (curve.point(estimate) - point).norm() <= WIDEST_GAP {
        return estimate;
    }
    let found = curve.parameter(point);
    let nearest =
        curve.period().map_or(found, |period| found + period * ((estimate - found) / period).round());
    nearest.max(low).min(high)
}

/// Writers disagree on the unit of a circle's angles, so the points decide which arc is meant.
fn arc_through(frame: Frame, radius: f64, [start, on, end]: [Vec3; 3], tolerance: f64) -> (Curve, [f64; 2]) {
    let circle = Curve::Circle { frame, radius };
    let from = circle.parameter(&start);
    let [early, late] = [on, end].map(|point| (circle.parameter(&point) - from).rem_euclid(TAU));
    let sweep = if (start - end).norm() <= tolerance && (start - on).norm() > tolerance {
        if early < TAU / 2.0 { TAU } else { -TAU }
    } else if early <= late {
        late
    } else {
        late - TAU
    };
    (circle, [from, from + sweep])
}

/// Turns round the tracks that a writer listed against the run of their loop.
fn head_to_tail(tracks: &mut [(&Cons, [f64; 2])]) {
    let ends = |(cons, range): &(&Cons, [f64; 2])| range.map(|w| cons.track.point(w));
    for index in 0..tracks.len() {
        let [start, end] = ends(&tracks[index]);
        let backwards = match (index, tracks.get(1).map(ends)) {
            (0, None) => false,
            (0, Some(next)) => {
                let gap = |point: Vec3| (next[0] - point).norm().min((next[1] - point).norm());
                gap(end) > 10.0 * gap(start) + 1e-3 * (end - start).norm()
            }
            _ => {
                let reached = ends(&tracks[index - 1])[1];
                (start - reached).norm() > 10.0 * (end - reached).norm() + 1e-3 * (end - start).norm()
            }
        };
        if backwards {
            tracks[index].1.reverse();
        }
    }
}

/// A loop's signed area in (s, t), and whether it closes there.
fn enclosed(tracks: &[(&Cons, [f64; 2])], patches: &Patches) -> (f64, bool) {
    const STEPS: u32 = 16;
    let points = tracks.iter().flat_map(|(cons, range)| {
        (0..=STEPS).map(|step| cons.track.point(between(*range, f64::from(step) / f64::from(STEPS))).xy())
    });
    let points: Vec<Vec2> = points.collect();
    let area: f64 = points.windows(2).map(|pair| (pair[0] - points[0]).perp(&(pair[1] - points[0]))).sum();
    let jump = points[points.len() - 1] - points[0];
    let size = patches.breaks.each_ref().map(|breaks| breaks[breaks.len() - 1] - breaks[0]);
    (area / 2.0, (0..2).all(|axis| jump[axis].abs() < size[axis] / 2.0))
}
