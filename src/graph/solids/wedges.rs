//! What lies between a strip and the sharp edge that it stands in for.
//!
//! The strip's section is closed to the point where the faces along its two sides would meet, and
//! swept along the strip: straight, round its axis, or on a few arcs that follow a free curve.

use std::f64::consts::TAU;

use super::traces::View;
use crate::geometry::{Frame, Surface, Vec2, Vec3};
use crate::graph::{Convexity, Graph, NodeId, Sorts, ties};
use crate::solid::outline::{Contour, Segment, left_of};
use crate::solid::{Path, Sweep};

/// A freeform strip is followed by one arc for each turn of this many radians.
const ARC_TURN: f64 = 0.4;
const MOST_ARCS: u32 = 8;

/// A cut across a strip: its two borders and its middle.
struct Section {
    points: [Vec3; 3],
    /// The strip's normal in the middle.
    normal: Vec3,
    /// The faces at the two borders.
    sides: [Option<NodeId>; 2],
}

/// A section, closed to the sharp edge.
struct Corner {
    contour: Contour,
    /// The same with a margin on the side of the air, so that no film is left beside the strip.
    roomy: Option<Contour>,
    /// The edge lies in the material.
    is_filled: bool,
    /// From the strip's borders to the edge, at most.
    size: f64,
}

impl Graph<'_> {
    /// The sweeps of a run of strips, which is sorted. Those behind a strip are marked `adds`, and
    /// the others hold no material.
    pub fn wedges(&self, strips: &[NodeId]) -> Vec<Sweep> {
        let of_strip = |&node: &NodeId| match self.surface(node) {
            Surface::Plane { .. } => self.flat_wedge(node, strips),
            Surface::Cylinder { frame, .. } => {
                let section = self.section_at(node, 0.5);
                Vec::from_iter(section.and_then(|it| self.straight_wedge(node, &it, frame.z, strips)))
            }
            Surface::Sphere { .. } => Vec::from_iter(self.ball_wedge(node, strips)),
            Surface::Cone { .. } | Surface::Torus { .. } if self.runs_along(node) == Some(0) => {
                Vec::from_iter(self.round_wedge(node))
            }
            _ => self.free_wedges(node),
        };
        strips.iter().flat_map(of_strip).collect()
    }

    /// The section of a curved strip, at a share of its length.
    fn section_at(&self, node: NodeId, share: f64) -> Option<Section> {
        let along = self.runs_along(node)?;
        let place = |(face, trim): (&crate::part::Face, &crate::part::Trim), across: f64| {
            let shares = if along == 0 { Vec2::new(share, across) } else { Vec2::new(across, share) };
            let uv = trim.bounds[0] + (trim.bounds[1] - trim.bounds[0]).component_mul(&shares);
            (face.surface.point(uv), face.normal(uv))
        };
        let first = self.trims(node).next()?;
        let (middle, normal) = place(first, 0.5);
        let mut points = [place(first, 0.0).0, middle, place(first, 1.0).0];
        if let Surface::Cylinder { frame, .. } = self.surface(node) {
            // An exporter may have split it lengthwise.
            let across = normal.cross(&frame.z);
            let borders = || self.trims(node).flat_map(|piece| [0.0, 1.0].map(|end| place(piece, end).0));
            let turn = |point: &Vec3| {
                let radial = point - frame.axis().foot(point);
                radial.dot(&across).atan2(radial.dot(&(middle - frame.axis().foot(&middle)).normalize()))
            };
            points[0] = ties::greatest(borders(), |it| -turn(it))?;
            points[2] = ties::greatest(borders(), turn)?;
        }
        let flanks = self.flanks(node);
        let side = |point: Vec3| {
            let gaps =
                flanks.iter().map(|(flank, _)| (*flank, (self.nearest_on(*flank, point).0 - point).norm()));
            let near = gaps.filter(|(_, gap)| *gap <= 2.0 * self.skin());
            ties::greatest(near, |(flank, _)| self.node(*flank).area).map(|(flank, _)| flank)
        };
        Some(Section { points, normal, sides: [side(points[0]), side(points[2])] })
    }

    /// The nearest point of a node's surface, and the normal there.
    fn nearest_on(&self, node: NodeId, point: Vec3) -> (Vec3, Vec3) {
        let face = self.face(node);
        let uv = face.surface.parameters(&point, None);
        (face.surface.point(uv), face.normal(uv))
    }

    fn corner(&self, section: &Section, view: View) -> Option<Corner> {
        let [from, middle, to] = section.points.map(|point| view.of(&point));
        let (frame, outward) = match view {
            View::Along(frame) => (frame, None),
            View::Round(frame) => {
                let point = section.points[1];
                (frame, Some((point - frame.axis().foot(&point)).try_normalize(1e-9)?))
            }
        };
        let [x, y] = outward.map_or([frame.x, frame.y], |outward| [outward, frame.z]);
        let in_space = |at: Vec2| section.points[1] + x * (at.x - middle.x) + y * (at.y - middle.y);
        let own = Segment::through(from, middle, to);
        let own = if own.bulge.abs() < 1e-3 { Segment::line(from, to) } else { own };

        let air = Vec2::new(section.normal.dot(&x), section.normal.dot(&y)).try_normalize(1e-9)?;
        let bulges = (middle - from.lerp(&to, 0.5)).dot(&air) > 0.0;

        // Each border runs on along the face beside it. A rounding that has lost that face, or
        // meets it at a sharp angle, runs on along its own tangent.
        let seen = |side: NodeId, at: Vec2| {
            let (point, normal) = self.nearest_on(side, in_space(at));
            (view.of(&point), left_of(Vec2::new(normal.dot(&x), normal.dot(&y))).normalize())
        };
        let guides = [0, 1].map(|end| {
            let (start, tangent) = (own.point(end as f64), own.tangent(end as f64));
            let runs_on = |side: &NodeId| {
                own.is_line() || seen(*side, start).1.perp(&tangent).abs() < if bulges { 0.87 } else { 0.1 }
            };
            (section.sides[end].filter(runs_on), (!own.is_line()).then_some((start, tangent)))
        });
        let guide = |end: usize, near: Vec2| guides[end].0.map(|side| seen(side, near)).or(guides[end].1);
        let meeting = |near: [Vec2; 2]| {
            let ((a, one), (b, other)) = (guide(0, near[0])?, guide(1, near[1])?);
            let point = a + one * (b - a).perp(&other) / one.perp(&other);
            ((point - middle).norm() < 2.0 * (to - from).norm()).then_some(point)
        };
        let sides = match meeting([from, to]).filter(|_| own.sweep().abs() < 2.6) {
            Some(first) => {
                let closer = |(tip, is_settled): (Vec2, bool), _| {
                    let next = if is_settled { tip } else { meeting([tip; 2])? };
                    Some((next, (next - tip).norm() < 1e-7))
                };
                let exact = (0..4).try_fold((first, false), closer).map(|(tip, _)| tip);
                let leg = |end: usize, start: Vec2, tip: Vec2| {
                    let halfway = guide(end, start.lerp(&tip, 0.5)).map(|it| it.0);
                    let bent = halfway.map(|it| Segment::through(start, it, tip));
                    bent.filter(|it| exact.is_some() && (1e-4..0.5).contains(&it.bulge.abs()))
                        .unwrap_or(Segment::line(start, tip))
                };
                let tip = exact.unwrap_or(first);
                vec![leg(1, to, tip), leg(0, from, tip).reversed()]
            }
            // A cone that has lost a side is closed square to its axis.
            None if own.is_line() => {
                let corners = [Vec2::new(from.x, to.y), Vec2::new(to.x, from.y)];
                let tip = ties::greatest(corners, |it| it.dot(&air)).filter(|_| outward.is_some())?;
                vec![Segment::line(to, tip), Segment::line(tip, from)]
            }
            // A half round has two corners.
            None => {
                let (centre, _) = own.circle()?;
                let out = |share: f64| centre + (own.point(share) - centre) / (own.sweep() / 4.0).cos();
                let corners = [to, out(0.75), out(0.25), from];
                corners.windows(2).map(|pair| Segment::line(pair[0], pair[1])).collect()
            }
        };
        let tip = sides[0].to;
        let is_filled = (tip - own.point(0.5)).dot(&air) < 0.0;
        let margin = 4.0 * self.skin();
        let sense = left_of(own.tangent(0.5)).dot(&air).signum();
        let lifted = |end: f64| own.point(end) + left_of(own.tangent(end)) * (sense * margin);
        let tips = sides[1..].iter().map(|side| side.from + air * 1.5 * margin);
        let round: Vec<_> = [to, lifted(1.0)].into_iter().chain(tips).chain([lifted(0.0), from]).collect();
        let roomy = [own].into_iter().chain(round.windows(2).map(|pair| Segment::line(pair[0], pair[1])));
        Some(Corner {
            is_filled,
            roomy: (!is_filled && sides.iter().all(Segment::is_line)).then(|| roomy.collect()),
            size: (tip - to).norm().max((tip - from).norm()),
            contour: [own].into_iter().chain(sides).collect(),
        })
    }

    /// A corner swept as material that stays, or as a cut if it is empty.
    fn swept(&self, corner: &Corner, sweep: impl Fn(Contour) -> Option<Sweep>) -> Option<Sweep> {
        let mut sweeps = corner.roomy.iter().chain([&corner.contour]).cloned().filter_map(sweep);
        let mut sweep = sweeps.find(|it| corner.is_filled || self.is_empty(it, &[]))?;
        sweep.adds = corner.is_filled;
        Some(sweep)
    }

    fn flat_wedge(&self, node: NodeId, strips: &[NodeId]) -> Vec<Sweep> {
        let borders = || {
            let others = self.adjacency.neighbours(node).iter().map(|it| it.node);
            others.filter(|it| strips.binary_search(it).is_err()).filter_map(|other| {
                let link = self.link(node, other).filter(|link| (5.0..85.0).contains(&link.angle))?;
                Some((other, self.body.edge(link.edges[0])))
            })
        };
        let pairs = borders().flat_map(|a| borders().map(move |b| (a, b)));
        let pairs = pairs.filter(|(a, b)| a.0 < b.0 && self.lies_between(node, a.0, b.0));
        let prism =
            ties::greatest(pairs, |(a, b)| a.1.length() + b.1.length()).and_then(|((a, one), (b, other))| {
                let (from, way) =
                    (one.point_at(0.5), (one.point_at(1.0) - one.point_at(0.0)).try_normalize(1e-9)?);
                let to = other.point_at(0.5) - way * (other.point_at(0.5) - from).dot(&way);
                let points = [from, from.lerp(&to, 0.5), to];
                let section = Section { points, normal: self.normal(node)?, sides: [Some(a), Some(b)] };
                self.straight_wedge(node, &section, way, strips)
            });
        let mut sweeps = Vec::from_iter(prism);
        // No prism along the strip reaches into a mitre, nor over the patch where three strips meet.
        if !sweeps.iter().any(|it| it.adds) && !self.is_bared(node, &sweeps) {
            let height = self.neighbour_widths(node).fold(f64::INFINITY, f64::min) / 2.0;
            let lids = self.extruded(node, [0.0, height]).into_iter();
            sweeps.extend(lids.filter(|lid| self.is_empty(lid, &[])).take(1));
        }
        sweeps
    }

    fn neighbour_widths(&self, node: NodeId) -> impl Iterator<Item = f64> {
        self.adjacency.neighbours(node).iter().filter_map(move |it| self.breadth(node, it.node))
    }

    fn straight_wedge(&self, node: NodeId, section: &Section, way: Vec3, strips: &[NodeId]) -> Option<Sweep> {
        let frame = Frame::new(section.points[1], way, Some(section.normal))?;
        let corner = self.corner(section, View::Along(frame))?;
        let Corner { is_filled, size, .. } = corner;
        let full = self.reach(&[node], &way);
        // What a mitre leaves: the stretch in which the strip has its whole width.
        let mut square = full;
        let mut longest = full;
        for other in self.adjacency.neighbours(node) {
            let edges = self.link(node, other.node)?.edges.iter().map(|edge| self.edge_reach(*edge, &way));
            let [low, high] = edges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
            let end = usize::from(low + high > full[0] + full[1]);
            let is_at_end =
                if end == 0 { low <= full[0] + self.skin() } else { high >= full[1] - self.skin() };
            if section.sides.contains(&Some(other.node)) || !is_at_end || high - low > 4.0 * size {
                continue;
            }
            square[end] = if end == 0 { square[0].max(high) } else { square[1].min(low) };
            let is_patch = strips.binary_search(&other.node).is_ok()
                && (self.is(other.node, Sorts::SPHERE) || self.adjacency.neighbours(other.node).len() == 3);
            if other.kind == if is_filled { Convexity::Convex } else { Convexity::Concave } {
                longest[end] = square[end];
            } else if is_patch {
                longest[end] = full[end] + if end == 0 { -size } else { size };
            }
        }
        let base = frame.origin.dot(&way);
        let tries = [longest, [longest[0], square[1]], [square[0], longest[1]], square];
        tries.into_iter().find_map(|ends| {
            self.swept(&corner, |contour| Sweep::prism(frame, vec![contour], ends.map(|end| end - base)))
        })
    }

    fn round_wedge(&self, node: NodeId) -> Option<Sweep> {
        let own = *self.surface(node).frame()?;
        let angle = self.span(&[node])?.min(TAU);
        // Of pieces that an exporter split, the first is the one that no other leads into.
        let starts = self.trims(node).filter_map(|(face, trim)| {
            let frame = face.surface.frame()?;
            Some(frame.radial_and_tangent(trim.bounds[usize::from(frame.z.dot(&own.z) < 0.0)].x).0)
        });
        let middle = self.node(node).centroid - own.origin;
        let start = ties::greatest(starts, |it| it.cross(&middle).dot(&own.z).atan2(it.dot(&middle)))?;
        let frame = Frame::new(own.origin, own.z, Some(start))?;
        let mut section = self.section_at(node, 0.47)?;
        section.sides = section.sides.map(|side| side.filter(|side| self.revolves(*side, node)));
        let corner = self.corner(&section, View::Round(frame))?;
        self.revolved_wedge(frame, angle, corner)
    }

    fn revolved_wedge(&self, frame: Frame, angle: f64, corner: Corner) -> Option<Sweep> {
        self.swept(&corner, |mut contour| {
            for point in contour.iter_mut().flat_map(|it| [&mut it.from, &mut it.to]) {
                point.x = point.x.max(0.0);
            }
            Sweep::new(frame, Path::Revolution { angle }, vec![contour])
        })
    }

    /// The patch where three roundings meet turns one's section into the next one's.
    fn ball_wedge(&self, node: NodeId, strips: &[NodeId]) -> Option<Sweep> {
        let Surface::Sphere { frame: ball, radius } = self.surface(node) else { return None };
        let others = self.adjacency.neighbours(node).iter().map(|it| it.node);
        let ways = others.filter(|it| strips.binary_search(it).is_ok()).filter_map(|strip| {
            let (axis, centroid) =
                (self.axis(strip).filter(|_| self.is(strip, Sorts::CYLINDER))?, self.node(strip).centroid);
            let away = (axis.foot(&centroid) - ball.origin).try_normalize(1e-9)?;
            Some((strip, away))
        });
        let ways: Vec<_> = ways.take(3).collect();
        let pairs = ways.iter().flat_map(|a| ways.iter().map(move |b| (a, b))).filter(|(a, b)| a.0 < b.0);
        let sag = |way: &Vec3| self.reach(&[node], way)[1] - ball.origin.dot(way);
        let poles = pairs.filter_map(|(a, b)| Some((a, b, a.1.cross(&b.1).try_normalize(1e-3)?)));
        let (a, b, pole) = ties::greatest(poles, |it| sag(&it.2).max(sag(&-it.2)))?;
        let frame = Frame::new(ball.origin, pole, Some(a.1.cross(&pole)))?;
        let inward = (self.node(node).centroid - ball.origin).try_normalize(1e-9)?;
        let frame = Frame::new(ball.origin, pole, Some(frame.x * frame.x.dot(&inward).signum()))?;
        let frame =
            if frame.y.dot(&inward) > 0.0 { frame } else { Frame::new(ball.origin, -pole, Some(frame.x))? };
        let section = self.section_at(a.0, 0.5)?;
        let back = a.1 * (ball.origin - section.points[1]).dot(&a.1);
        let section = Section { points: section.points.map(|it| it + back), sides: [None; 2], ..section };
        let corner = self.corner(&section, View::Round(frame)).filter(|it| it.size < 3.0 * radius)?;
        self.revolved_wedge(frame, TAU / 2.0 - a.1.angle(&b.1), corner)
    }

    fn free_wedges(&self, node: NodeId) -> Vec<Sweep> {
        let spine = |share: f64| self.section_middle(node, share);
        let Some(points) = (0..=8).map(|step| spine(f64::from(step) / 8.0)).collect::<Option<Vec<_>>>()
        else {
            return Vec::new();
        };
        let turn: f64 = points.windows(3).map(|it| (it[1] - it[0]).angle(&(it[2] - it[1]))).sum();
        let most = if self.section(node).is_some() {
            MOST_ARCS
        } else {
            MOST_ARCS / 4 * self.node(node).pieces.len().max(2) as u32
        };
        let count = ((turn / ARC_TURN).ceil() as u32).clamp(2, most);
        let arc = |at: u32| {
            let share = |part: f64| (f64::from(at) + part) / f64::from(count);
            let (section, from, to) =
                (self.section_at(node, share(0.5))?, spine(share(0.0))?, spine(share(1.0))?);
            let (back, on) = (from - section.points[1], to - section.points[1]);
            let pole = on.cross(&back);
            if pole.norm() < 1e-3 * back.norm() * on.norm() {
                let frame = Frame::new(from, to - from, Some(section.normal))?;
                let corner = self.corner(&section, View::Along(frame))?;
                return self.swept(&corner, |it| Sweep::prism(frame, vec![it], [0.0, (to - from).norm()]));
            }
            let inward = (back * on.norm_squared() - on * back.norm_squared()).cross(&pole);
            let centre = section.points[1] + inward / (2.0 * pole.norm_squared());
            let frame = Frame::new(centre, pole, Some(from - centre))?;
            let end = frame.local(&to);
            self.revolved_wedge(
                frame,
                end.y.atan2(end.x).rem_euclid(TAU),
                self.corner(&section, View::Round(frame))?,
            )
        };
        (0..count).filter_map(arc).collect()
    }

    fn section_middle(&self, node: NodeId, share: f64) -> Option<Vec3> {
        let (face, trim) = self.trims(node).next()?;
        let mut shares = Vec2::repeat(0.5);
        shares[self.runs_along(node)?] = share;
        Some(face.surface.point(trim.bounds[0] + (trim.bounds[1] - trim.bounds[0]).component_mul(&shares)))
    }
}
