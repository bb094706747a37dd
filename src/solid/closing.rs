//! Closes the traces of a few faces to regions. A trace has the region on its left. Where one ends
//! it runs on, as the surface did before other cuts and blends took it: into another trace, or
//! out to a rectangle, along which the region is then closed.

use super::outline::{self, Contour, Segment, area, encloses, left_of, rectangle, tidied};
use crate::geometry::Vec2;

/// The segments of one face, head to tail.
pub type Trace = Vec<Segment>;
/// An outer contour and its islands.
pub type Region = Vec<Contour>;

/// More loose ends than this are no outline of one cut.
const MOST_LOOSE: usize = 64;

/// How the ends of traces go on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ends {
    /// Lines go straight on, and arcs round their circles where those meet another trace.
    Round,
    /// Arcs too go straight on.
    Straight,
    /// Those that meet no other trace leave for the rectangle in this direction.
    Towards(Vec2),
    /// The same, or in the opposite direction if that is where they are heading.
    Along(Vec2),
    /// Those that meet no other trace leave for the rectangle square to their own.
    Square,
    /// Each is joined to the nearest start.
    Chord,
}

/// How one trace leads to the next.
struct Join {
    to: usize,
    /// How far the first's last segment and the other's first run on. They may be cut short.
    runs: [f64; 2],
    between: Vec<Segment>,
}

pub struct Closing {
    traces: Vec<Trace>,
    /// For each trace, the one that starts where it ends.
    touching: Vec<Option<usize>>,
    slack: f64,
}

impl Closing {
    /// Points closer than `slack` are one.
    pub fn new(traces: Vec<Trace>, slack: f64) -> Self {
        let traces: Vec<Trace> = traces.into_iter().filter(|it| !it.is_empty()).collect();
        let mut starts: Vec<(Vec2, usize)> = traces.iter().map(|trace| trace[0].from).zip(0..).collect();
        starts.sort_by(|a, b| a.0.x.total_cmp(&b.0.x));
        let mut is_taken = vec![false; traces.len()];
        let touching = traces.iter().enumerate().map(|(at, trace)| {
            let end = trace[trace.len() - 1].to;
            let near = starts[starts.partition_point(|it| it.0.x < end.x - slack)..].iter();
            let free = near.take_while(|it| it.0.x <= end.x + slack).filter(|(start, other)| {
                (start - end).norm() <= slack && !is_taken[*other] && (*other != at || trace.len() > 1)
            });
            let next = free.min_by(|a, b| (a.0 - end).norm().total_cmp(&(b.0 - end).norm()))?.1;
            is_taken[next] = true;
            Some(next)
        });
        Self { touching: touching.collect(), traces, slack }
    }

    /// Whether the traces are closed as they are.
    pub fn is_closed(&self) -> bool {
        self.touching.iter().all(Option::is_some)
    }

    /// Whether a loose end is an arc that goes round the region.
    pub fn ends_in_a_hollow(&self) -> bool {
        let hollow = |at: usize| self.tail(at).bulge > 0.0;
        !self.is_closed() && (0..self.traces.len()).any(hollow)
    }

    pub fn bounds(&self) -> [Vec2; 2] {
        outline::bounds(self.traces.iter().flatten())
    }

    /// The regions within a rectangle, which grows to hold the traces. `None` if they cross.
    pub fn regions(&self, [low, high]: [Vec2; 2], ends: Ends) -> Option<Vec<Region>> {
        let own = self.bounds();
        let frame = [low.inf(&own[0]), high.sup(&own[1])];
        let touch = |next: &Option<usize>| next.map(|to| Join { to, runs: [0.0; 2], between: Vec::new() });
        let mut joins: Vec<Option<Join>> = self.touching.iter().map(touch).collect();
        let mut tails: Vec<usize> = (0..joins.len()).filter(|at| joins[*at].is_none()).collect();
        let mut is_led_to = vec![false; joins.len()];
        self.touching.iter().flatten().for_each(|next| is_led_to[*next] = true);
        let mut heads: Vec<usize> = (0..joins.len()).filter(|at| !is_led_to[*at]).collect();
        if tails.len() > MOST_LOOSE {
            return None;
        }

        let pairs = tails.iter().flat_map(|&tail| heads.iter().map(move |&head| (tail, head)));
        let mut direct: Vec<_> = pairs
            .filter_map(|(tail, head)| self.join(tail, head, frame, ends).map(|(cost, it)| (cost, tail, it)))
            .collect();
        direct.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, tail, join) in direct {
            if tails.contains(&tail) && heads.contains(&join.to) && !self.is_crossed(&join.between) {
                tails.retain(|it| *it != tail);
                heads.retain(|it| *it != join.to);
                joins[tail] = Some(join);
            }
        }
        for (tail, join) in self.round_the_frame(&tails, &heads, frame, ends)? {
            joins[tail] = Some(join);
        }
        Some(nested(self.contours(joins.into_iter().collect::<Option<_>>()?), frame, self.slack))
    }

    fn tail(&self, trace: usize) -> Segment {
        self.traces[trace][self.traces[trace].len() - 1]
    }

    fn is_crossed(&self, added: &[Segment]) -> bool {
        added.iter().any(|it| self.traces.iter().flatten().any(|other| it.crosses(other, self.slack)))
    }

    /// The shortest way from one trace's end to another's start along their own lines and circles.
    fn join(&self, tail: usize, head: usize, frame: [Vec2; 2], ends: Ends) -> Option<(f64, Join)> {
        // Both are followed away from their traces.
        let sides = [self.tail(tail), self.traces[head][0].reversed()];
        let (from, to, slack) = (sides[0].to, sides[1].to, self.slack);
        if ends == Ends::Chord {
            let between = vec![Segment::line(from, to)];
            return Some(((to - from).norm(), Join { to: head, runs: [0.0; 2], between }));
        }
        let carriers = sides.map(|it| match it.is_line() || ends == Ends::Round {
            true => it,
            false => Segment::line(it.to - it.tangent(1.0) * slack, it.to),
        });
        let is_on_first = |point: Vec2| match carriers[0].circle() {
            Some((centre, radius)) => ((point - centre).norm() - radius).abs() <= slack,
            None => (point - from).perp(&carriers[0].tangent(1.0)).abs() <= slack,
        };
        let goes_on = is_on_first(to) && is_on_first(carriers[1].point(0.5)) && {
            let share = carriers[0].run_to(to) / carriers[0].length();
            carriers[0].tangent(share).dot(&carriers[1].tangent(1.0)) < -0.999
        };
        let meetings =
            if goes_on { [Some(to), None] } else { carriers[0].meetings(&carriers[1], slack / 5.0) };
        let by = |point: Vec2| {
            let (mut runs, mut between, mut cost) = ([0.0; 2], Vec::new(), 0.0);
            for (side, carrier) in carriers.iter().enumerate() {
                let is_at_start = (point - carrier.from).norm() <= slack && !carrier.is_line();
                let reach = carrier.run_to(point);
                let run = reach - carrier.length();
                if (point - carrier.to).norm() <= slack / 5.0 {
                    continue;
                } else if run > 0.0 || (is_at_start && goes_on) {
                    let reach = if run > 0.0 { reach } else { carrier.run_to(carrier.point(-1e-9)) };
                    let further = carrier.between(1.0, reach / carrier.length());
                    between.extend(if side == 0 { further } else { outline::reversed(&further) });
                    cost += reach - carrier.length();
                } else if reach > slack && tail != head {
                    runs[side] = run;
                    cost -= run / 2.0;
                } else {
                    return None;
                }
            }
            let [low, high] = outline::bounds(&between);
            (low >= frame[0].add_scalar(-slack) && high <= frame[1].add_scalar(slack))
                .then_some((cost, Join { to: head, runs, between }))
        };
        meetings.into_iter().flatten().filter_map(by).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Leads each loose end out to the rectangle, and along it anticlockwise to the next start.
    fn round_the_frame(
        &self,
        tails: &[usize],
        heads: &[usize],
        frame: [Vec2; 2],
        ends: Ends,
    ) -> Option<Vec<(usize, Join)>> {
        let size = frame[1] - frame[0];
        let corners =
            [frame[0], Vec2::new(frame[1].x, frame[0].y), frame[1], Vec2::new(frame[0].x, frame[1].y)];
        let places = [0.0, size.x, size.x + size.y, 2.0 * size.x + size.y];
        let whole = 2.0 * size.sum();
        // The line out, and how far round the rectangle it lands.
        let exit = |last: Segment, sense: f64| {
            let (from, tangent) = (last.to, last.tangent(1.0));
            let way = match ends {
                Ends::Towards(way) => way,
                Ends::Along(way) if tangent.dot(&way).abs() > 1e-3 => way * tangent.dot(&way).signum(),
                Ends::Along(_) if tangent.x < 0.0 => tangent,
                Ends::Square | Ends::Along(_) => left_of(tangent) * sense,
                _ => tangent,
            };
            let gaps = [from.y - frame[0].y, frame[1].x - from.x, frame[1].y - from.y, from.x - frame[0].x];
            let rates = [-way.y, way.x, way.y, -way.x];
            let runs = (0..4).filter(|&at| {
                rates[at] > 1e-6 || gaps[at] <= self.slack && rates[at] > -1e-6 && !last.is_line()
            });
            let runs = runs.map(|at| (if gaps[at] <= self.slack { 0.0 } else { gaps[at] / rates[at] }, at));
            let (run, side) = runs.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, 0));
            let to = from + way * run;
            (Segment::line(from, to), places[side] + (to - corners[side]).norm())
        };
        let mut entries: Vec<_> =
            heads.iter().map(|&head| (head, exit(self.traces[head][0].reversed(), -1.0))).collect();
        let mut added: Vec<Segment> = entries.iter().map(|(_, (line, _))| *line).collect();
        let all_places: Vec<f64> = entries.iter().map(|(_, (_, place))| *place).collect();
        let mut joins = Vec::new();
        for &tail in tails {
            let (out, place) = exit(self.tail(tail), 1.0);
            let ahead = |other: f64| (other - place + self.slack / 10.0).rem_euclid(whole);
            let nearest = all_places.iter().map(|other| ahead(*other)).fold(f64::INFINITY, f64::min);
            let (to, (back, _)) =
                entries.swap_remove(entries.iter().position(|it| ahead(it.1.1) == nearest)?);
            let mut passed: Vec<usize> = (0..4).filter(|at| ahead(places[*at]) < nearest).collect();
            passed.sort_by(|a, b| ahead(places[*a]).total_cmp(&ahead(places[*b])));
            let stops: Vec<Vec2> = [out.from, out.to]
                .into_iter()
                .chain(passed.iter().map(|at| corners[*at]))
                .chain([back.to, back.from])
                .collect();
            let between = stops.windows(2).map(|pair| Segment::line(pair[0], pair[1])).collect();
            added.push(out);
            joins.push((tail, Join { to, runs: [0.0; 2], between }));
        }
        let cross = |at: usize| added[..at].iter().any(|other| added[at].crosses(other, self.slack));
        (!self.is_crossed(&added) && !(0..added.len()).any(cross)).then_some(joins)
    }

    fn contours(&self, joins: Vec<Join>) -> Vec<Contour> {
        let mut cut_short = vec![0.0; joins.len()];
        joins.iter().for_each(|join| cut_short[join.to] = -join.runs[1]);
        let mut is_done = vec![false; joins.len()];
        let mut contours = Vec::new();
        for mut at in 0..joins.len() {
            let mut contour = Contour::new();
            while !std::mem::replace(&mut is_done[at], true) {
                let last = self.traces[at].len() - 1;
                for (place, segment) in self.traces[at].iter().enumerate() {
                    let start = if place == 0 { cut_short[at] } else { 0.0 };
                    let end = if place == last { joins[at].runs[0] } else { 0.0 };
                    if start == 0.0 && end == 0.0 {
                        contour.push(*segment);
                    } else {
                        contour
                            .extend(segment.between(start / segment.length(), 1.0 + end / segment.length()));
                    }
                }
                contour.extend(&joins[at].between);
                at = joins[at].to;
            }
            contours.push(tidied(contour, self.slack / 5.0));
        }
        contours
    }
}

/// Gives each clockwise contour to the smallest anticlockwise one round it, or else to the frame.
pub fn nested(contours: Vec<Contour>, frame: [Vec2; 2], slack: f64) -> Vec<Region> {
    let real = contours.into_iter().filter(|it| area(it).abs() > slack * slack);
    let (mut outer, islands): (Vec<_>, Vec<_>) = real.partition(|it| area(it) > 0.0);
    outer.sort_by(|a, b| area(a).total_cmp(&area(b)));
    let mut regions: Vec<Region> = outer.into_iter().map(|contour| vec![contour]).collect();
    let mut rest = vec![rectangle(frame)];
    for island in islands {
        let inside = island[0].point(0.5) - left_of(island[0].tangent(0.5)) * slack;
        regions.iter_mut().find(|it| encloses(&it[0], inside)).unwrap_or(&mut rest).push(island);
    }
    if rest.len() > 1 {
        // An island must not touch the contour round it.
        let [low, high] = outline::bounds(rest[1..].iter().flatten());
        rest[0] = rectangle([
            frame[0].inf(&low.add_scalar(-10.0 * slack)),
            frame[1].sup(&high.add_scalar(10.0 * slack)),
        ]);
        regions.push(rest);
    }
    regions
}
