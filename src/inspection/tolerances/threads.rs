//! A thread's designation, tied to the cylinder or the modelled helix that stands for it.

use super::Outcome;
use super::subjects::{Resolver, Target, name_of};
use crate::features::Feature;
use crate::graph::{NodeId, Sorts};
use crate::import::tolerance_file::{Dimension, Subject, Thread};
use crate::inspection::elements::shapes::{numbers, surface_element};
use crate::part::{Tolerance, fit};
use crate::text::short_number;

/// ISO 286 is used with the letter M up to this grade. A larger number is a thread's size.
const COARSEST_M_FIT: fit::Grade = 8;

/// Whether a feature is the modelled helix of a thread.
fn is_helix(feature: &Feature, thread: &Thread) -> bool {
    let size = |name: &str| feature.params.get(name).and_then(|value| value.number());
    size("major_diameter").is_some_and(|major| (major - thread.major).abs() <= 0.35 * thread.pitch)
        && size("pitch").is_some_and(|pitch| (pitch - thread.pitch).abs() <= 0.02 * pitch)
}

impl Resolver<'_> {
    fn diameter(&self, node: NodeId) -> Option<f64> {
        surface_element(self.graph, &[node], None).filter(|_| self.graph.is(node, Sorts::CYLINDER))?.size
    }

    /// The faces of a target that can be the thread, whichever side its class is for.
    fn crests(&self, target: &[Subject], thread: &Thread) -> Outcome<Vec<NodeId>> {
        let nodes = match target {
            [Subject::Feature { id, .. }] => match self.feature(id)? {
                (feature, nodes) if is_helix(feature, thread) => return Ok(nodes),
                (_, nodes) => nodes,
            },
            _ => self.nodes(&self.bearing(target)?)?,
        };
        Ok(nodes
            .into_iter()
            .filter(|&node| self.diameter(node).is_some_and(|size| thread.suits(size)))
            .collect())
    }

    pub fn thread(&self, target: &[Subject], thread: &Thread) -> Outcome<Tolerance> {
        let (crests, Thread { designation, major, pitch, .. }) = (self.crests(target, thread)?, thread);
        let is_inner = crests
            .iter()
            .find(|&&node| self.graph.is(node, Sorts::CYLINDER))
            .map(|&node| self.graph.is(node, Sorts::INNER));
        if crests.is_empty() {
            let [minor, major] = [major - 1.2269 * pitch, *major].map(|size| short_number(size, 2));
            return Err(format!(
                "{designation} needs a diameter from {minor} to {major}, and {} has none",
                name_of(target)
            ));
        } else if let Some((is_nuts, _)) =
            thread.inner.zip(is_inner).filter(|(stated, drawn)| stated != drawn)
        {
            let [stated, drawn] = if is_nuts { ["a hole", "outside"] } else { ["a bolt", "a hole"] };
            return Err(format!("the class of {designation} is for {stated}, and this is {drawn}"));
        }
        let length = thread.length.map(|length| ("length".into(), short_number(length, 6)));
        let details = [("designation".into(), designation.clone())].into_iter().chain(length).collect();
        Ok(Tolerance {
            kind: "thread".into(),
            faces: numbers(self.graph, &crests),
            details,
            ..Tolerance::default()
        })
    }

    /// The features that are drawn as this thread.
    pub fn with_thread(&self, thread: &Thread) -> Outcome<Vec<Target>> {
        // A groove's floor and a keyway's ends are no threads, and neither is a counterbore.
        let is_drawn = |feature: &&Feature| {
            let diameter = feature.params.get("diameter").and_then(|size| size.number());
            ["hole", "shaft_step", "boss"].contains(&&*feature.type_name)
                && diameter.is_some_and(|size| thread.is_drawn_as(size, feature.type_name == "hole"))
        };
        let helices: Vec<_> = self.features.iter().filter(|feature| is_helix(feature, thread)).collect();
        let is_threaded =
            |feature: &&Feature| helices.iter().any(|helix| helix.parent.as_ref() == Some(&feature.id));
        let plain = self.features.iter().filter(is_drawn).filter(|feature| !is_threaded(feature));
        let found = helices.iter().copied().chain(plain);
        let targets =
            found.map(|feature| vec![Subject::Feature { id: feature.id.clone(), parameter: None }]).collect();
        self.counted(targets, thread.count, &format!("the diameter of {}", thread.designation))
    }

    /// `M6` is a class for holes, and a thread. Gives the thread where that is meant, refuses where
    /// both are as likely, and else warns that it is taken as the class.
    pub fn thread_or_fit(
        &self,
        target: &[Subject],
        dimension: &Dimension,
        warnings: &mut Vec<String>,
    ) -> Outcome<Option<Thread>> {
        let Some((class, thread)) = thread_like(dimension) else { return Ok(None) };
        let crests = self.crests(target, &thread).unwrap_or_default();
        let is_hole = crests.iter().any(|&node| self.graph.is(node, Sorts::INNER));
        let as_thread = format!("{class}×{}", thread.pitch);
        let is_fine = fit::Class::parse(class).is_some_and(|own| own.grade <= COARSEST_M_FIT);
        match (crests.first(), dimension.figures.is_empty()) {
            (None, false) => {}
            (None, true) | (Some(_), false) => {
                warnings
                    .push(format!("{class} is taken as a fit of ISO 286; for the thread, write {as_thread}"));
            }
            (Some(&crest), true) if is_hole && is_fine => {
                let diameter = short_number(self.diameter(crest).unwrap_or(thread.major), 3);
                return Err(format!(
                    "{class} may be a thread or a fit; write {as_thread} for the thread, or Ø{diameter} {class} for the fit"
                ));
            }
            (Some(_), true) => {
                warnings.extend(is_fine.then(|| {
                    format!("{class} is taken as a thread; a shaft's fit is written {}", class.to_lowercase())
                }));
                return Ok(Some(thread));
            }
        }
        Ok(None)
    }
}

/// The class of a dimension that also spells a thread, and that thread.
pub fn thread_like(dimension: &Dimension) -> Option<(&str, Thread)> {
    let [class] = &dimension.fits[..] else { return None };
    let (thread, _) = Thread::at_start(class).filter(|_| class.starts_with('M'))?;
    Some((class, Thread { count: dimension.count, ..thread }))
}
