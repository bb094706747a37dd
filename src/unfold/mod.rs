//! Lays sheet parts flat.
//!
//! [`wall`] finds one side of the sheet, and [`layout`] lays its faces in the plane. Where that side
//! ends, [`border`] traces it and [`rims`] decides what is cut. The rules give the shop's figures.

mod border;
mod chain;
mod chart;
mod fault;
mod layout;
pub mod model;
mod overlap;
mod pose;
mod rims;
mod wall;

use nalgebra::{Isometry2, Matrix3};

pub use model::{BendLine, FlatPattern, RefusedBody, UnfoldOptions, Unfolding};

use crate::engine::{Engine, Value};
use crate::error::{Error, ErrorKind, Result};
use crate::features::Study;
use crate::geometry::Vec2;
use crate::graph::vocabulary::main_wall;
use crate::graph::{Graph, NodeId};
use crate::options::{Deadline, Options};
use crate::part::{Crease, Part};
use crate::rules::Rules;
use crate::solid::outline::area;
use crate::solid::{Contour, Segment};
use crate::text::short_number;
use fault::{Cause, Fault};
use layout::Layout;
use model::rounded;
use wall::{Gauge, Wall};

/// An overlap narrower than this many millimetres goes with the kerf.
const KERF: f64 = 0.1;

/// Lays each sheet body of a part flat. The result's `file` is left for the caller to fill in.
///
/// ```
/// use featrec::{Options, Part, Rules, UnfoldOptions};
///
/// let options = Options::default();
/// let part = Part::read("rules/sheet/examples/bracket.step", &options)?;
/// let flat = featrec::unfold(&part, &Rules::builtin(), &options, &UnfoldOptions::default())?;
/// assert_eq!((flat.patterns[0].thickness, flat.patterns[0].bends.len()), (2.0, 2));
/// assert!(flat.patterns[0].to_dxf().contains("BEND_UP"));
/// # Ok::<(), featrec::Error>(())
/// ```
///
/// # Errors
/// A part is refused if none of its bodies can be laid flat. The error names the faces that cause it.
pub fn unfold(part: &Part, rules: &Rules, options: &Options, how: &UnfoldOptions) -> Result<Unfolding> {
    if let Some(k_factor) = how.k_factor.filter(|it| !(0.0..=1.0).contains(it)) {
        return Err(Error::unsupported(format!("a K-factor lies between 0 and 1, and {k_factor} does not")));
    }
    let deadline = Deadline::start(&options.limits);
    let (mut patterns, mut refused) = (Vec::new(), Vec::new());
    for (index, body) in part.bodies.iter().enumerate() {
        let graph = Graph::build(body);
        let mut engine = Engine::new(rules.whole_program(), &graph, &options.limits);
        let outcome = pattern(&mut engine, how.k_factor, &deadline);
        match if part.bodies.len() > 1 {
            outcome.and_then(|it| unless_bought(&mut engine, it))
        } else {
            outcome
        } {
            Ok(pattern) => patterns.push(FlatPattern { body: index, ..pattern }),
            Err(Fault::Job(error)) => return Err(error),
            Err(Fault::Shape(cause, nodes)) => refused.push(RefusedBody {
                body: index,
                name: body.name.clone(),
                sheet: cause.is_of_sheet(),
                cause: cause.text(&fault::named(&graph, &nodes)),
                faces: fault::numbers(&graph, &nodes),
            }),
        }
    }
    if patterns.is_empty() {
        return Err(Error::unsupported(
            match (refused.iter().min_by_key(|body| !body.sheet), refused.len()) {
                (None, _) => "the file has no body to unfold".into(),
                (Some(only), 1) => only.cause.clone(),
                (Some(RefusedBody { name, cause, .. }), all) => {
                    format!("none of its {all} bodies can be unfolded; as for \"{name}\", {cause}")
                }
            },
        ));
    }
    let warnings = part.warnings.iter().map(ToString::to_string).collect();
    Ok(Unfolding { schema: "featrec-flat/1", file: String::new(), patterns, refused, warnings })
}

/// The pattern of a body that was recognised as sheet, if it has one. The study must be for plans.
pub fn pattern_of(study: &mut Study, deadline: &Deadline) -> Result<Option<FlatPattern>> {
    if !study.found.features.iter().any(|feature| feature.type_name == "sheet") {
        return Ok(None);
    }
    match pattern(study.engine(), None, deadline) {
        Err(Fault::Job(error)) => Err(error),
        outcome => Ok(outcome.ok()),
    }
}

fn pattern(engine: &mut Engine, k_factor: Option<f64>, deadline: &Deadline) -> Result<FlatPattern, Fault> {
    let _span = tracing::info_span!("unfold").entered();
    let graph = engine.graph;
    let mut walls = wall::walls(graph, deadline)?.into_iter();
    let Some(largest) = walls.next() else {
        let size = |node: &NodeId| graph.node(*node).area;
        let largest = graph.node_ids().max_by(|a, b| size(a).total_cmp(&size(b)));
        return Err(Fault::Shape(Cause::NoWall, largest.into_iter().collect()));
    };
    let thickness = largest.thickness;
    let outcome = laid_flat(engine, largest, k_factor, deadline);
    // The top of a wide emboss may be larger than the sheet round it.
    let is_in_form = matches!(outcome, Err(Fault::Shape(Cause::Stretched | Cause::Closed, _)));
    for other in
        walls.filter(|wall| is_in_form && graph.body.precision.same_length(wall.thickness, thickness))
    {
        match laid_flat(engine, other, k_factor, deadline) {
            Err(Fault::Shape(..)) => {}
            outcome => return outcome,
        }
    }
    // A casting has rings and rounded walls too.
    if is_in_form && let Some(massive) = Gauge::new(graph, thickness).massive(deadline)? {
        return Err(Fault::Shape(Cause::Massive, massive));
    }
    outcome
}

fn laid_flat(
    engine: &mut Engine,
    wall: Wall,
    k_factor: Option<f64>,
    deadline: &Deadline,
) -> Result<FlatPattern, Fault> {
    let (graph, thickness) = (engine.graph, wall.thickness);
    let mut allowance =
        |radius, angle| k_factor.map_or_else(|| ruled_k_factor(engine, [radius, thickness, angle]), Ok);
    let layout = Layout::new(graph, wall, &mut allowance, deadline)?;
    let mut bends = layout.bend_lines();
    let sharp = bends.iter().filter(|bend| bend.faces.is_empty()).count();
    for Crease { ends, angle, radius, .. } in graph.body.flat.iter().flat_map(|flat| &flat.creases) {
        let ends = ends.map(|end| end.xy().into());
        let k_factor = allowance(*radius, angle.abs())?;
        bends.push(BendLine {
            ends,
            angle: angle.abs(),
            radius: *radius,
            up: *angle >= 0.0,
            k_factor,
            faces: Vec::new(),
        });
    }

    let root = layout.wall.faces[0];
    let mut borders = border::borders(&layout, deadline)?;
    let areas = borders.iter().map(|it| area(&border::contour(it))).enumerate();
    let widest = areas.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|it| it.1 > 0.0);
    borders.swap(0, widest.ok_or(Fault::Shape(Cause::NoWall, vec![root]))?.0);
    let headings = || bends.iter().map(|bend| Vec2::from(bend.ends[1]) - Vec2::from(bend.ends[0]));
    let (_, size) = pose::squared(&border::contour(&borders[0]), headings());
    if graph.body.flat.is_none() && !engine.answer("is_blank", &[thickness, size[0], size[1]])?.is_true() {
        let back = layout.wall.fronts.iter().filter(|it| *it.1 == root).map(|it| *it.0);
        return Err(Fault::Shape(Cause::TooThick { thickness, size }, back.chain([root]).collect()));
    }

    let highest_form =
        if let Value::Number(it) = engine.answer("highest_form", &[thickness])? { it } else { 0.0 };
    let mut cuts = rims::cuts(&layout, &borders, highest_form, deadline)?;
    let buried = overlap::overlapping(&borders, KERF, deadline)?;
    if !buried.is_empty() {
        return Err(Fault::Shape(Cause::Overlap, buried));
    }
    let mut contours: Vec<Contour> = cuts.contours.iter().map(|it| chain::simplified(it)).collect();
    contours.retain(|it| area(it).abs() > 1e-6);
    let Some(outline) = contours.iter().position(|it| area(it) > 0.0) else {
        return Err(Fault::Shape(Cause::NoWall, vec![root]));
    };
    contours.swap(0, outline);
    let (square, [length, width]) = pose::squared(&contours[0], headings());
    // A flat drawing keeps its own coordinates.
    let pose = if graph.body.flat.is_some() { Isometry2::identity() } else { square };

    let placements = &graph.body.placements;
    let is_mirrored =
        |it: &&[f64; 12]| Matrix3::from_fn(|row, column| it[4 * row + column]).determinant() < 0.0;
    let mirrored = placements.iter().filter(is_mirrored).count();
    cuts.warnings.extend((sharp > 0).then(|| {
        format!(
            "no inner radius is drawn for {sharp} of the bends, so the allowance is that for a radius of 0"
        )
    }));
    cuts.warnings.extend(
        (mirrored > 0 && !bends.is_empty())
            .then(|| format!("{mirrored} of the pieces are placed mirrored, and are bent the other way")),
    );
    Ok(FlatPattern {
        body: 0,
        name: graph.body.name.clone(),
        count: placements.len().max(1),
        thickness: measured(thickness),
        length: measured(length),
        width: measured(width),
        area: measured(contours.iter().map(|it| area(it)).sum()),
        cut_length: measured(contours.iter().flatten().map(Segment::length).sum()),
        contours: drawn(&pose, &contours, 1),
        marks: drawn(&pose, &cuts.marks.iter().map(|it| chain::simplified(it)).collect::<Vec<_>>(), 0),
        traces: graph.body.flat.iter().flat_map(|flat| flat.traces.clone()).collect(),
        bends: drawn_bends(&pose, bends),
        warnings: cuts.warnings,
    })
}

/// Whoever unfolds an assembly does not mean its washers.
fn unless_bought(engine: &mut Engine, pattern: FlatPattern) -> Result<FlatPattern, Fault> {
    let (graph, outline) = (engine.graph, model::segments(&pattern.contours[0]));
    let length = |arcs_only: bool| {
        outline.iter().filter(|it| !(arcs_only && it.is_line())).map(Segment::length).sum::<f64>()
    };
    let sizes = [
        pattern.thickness,
        pattern.length,
        length(true) / length(false),
        (pattern.contours.len() - 1) as f64,
    ];
    if graph.body.flat.is_none() && pattern.bends.is_empty() && engine.answer("is_washer", &sizes)?.is_true()
    {
        return Err(Fault::Shape(
            Cause::Washer,
            main_wall(graph).map(|wall| wall.front).into_iter().collect(),
        ));
    }
    Ok(pattern)
}

fn ruled_k_factor(engine: &mut Engine, bend: [f64; 3]) -> Result<f64> {
    match engine.answer("k_factor", &bend)? {
        Value::Number(k_factor) if (0.0..=1.0).contains(&k_factor) => Ok(k_factor),
        _ => {
            let [radius, thickness, angle] = bend.map(|it| short_number(it, 3));
            let cause = format!(
                "the rules give no `k_factor` between 0 and 1 for a bend of {angle}°, R{radius}, in {thickness} mm sheet; add a row to `k_factors`, or give --k-factor"
            );
            Err(Error::new(ErrorKind::Rules, cause))
        }
    }
}

fn measured(size: f64) -> f64 {
    (size * 1e6).round() / 1e6
}

/// From left to right, so that the order of the file's entities does not show.
fn reading_order(point: &[f64]) -> [i64; 2] {
    [0, 1].map(|at| (point[at] * 1e2 + 0.37).floor() as i64)
}

/// Contours in their place and in reading order, but for the first `fixed`.
fn drawn(pose: &Isometry2<f64>, contours: &[Contour], fixed: usize) -> Vec<Vec<[f64; 3]>> {
    let draw = |contour: &Contour| {
        // Simplified once more, so that a circle starts on its x axis.
        let mut corners = model::corners(&chain::simplified(&pose::moved(pose, contour)));
        let first = (0..corners.len()).min_by_key(|at| reading_order(&corners[*at]))?;
        corners.rotate_left(first);
        Some(corners)
    };
    let mut drawn: Vec<_> = contours.iter().filter_map(draw).collect();
    if let Some(free) = drawn.get_mut(fixed..) {
        free.sort_by_key(|corners| reading_order(&corners[0]));
    }
    drawn
}

fn drawn_bends(pose: &Isometry2<f64>, mut bends: Vec<BendLine>) -> Vec<BendLine> {
    for bend in &mut bends {
        bend.ends = bend.ends.map(|end| pose.transform_point(&end.into()).coords.map(rounded).into());
        bend.ends.sort_by_key(|end| reading_order(end));
        (bend.angle, bend.radius) = (measured(bend.angle), measured(bend.radius));
    }
    bends.sort_by_key(|bend| bend.ends.map(|end| reading_order(&end)));
    bends
}
