//! Writes a feature rule from faces that a user has picked.
//!
//! Each pick becomes a [`Shape`]. Picks whose faces are joined alike keep what they have in common,
//! and others get a body of their own. A [`Draft`] puts a shape into words. It is then run on the
//! parts, and gains a condition for each match that is unwanted.

mod draft;
mod facts;
mod narrow;
mod reading;
mod shape;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use crate::error::{Error, Result};
use crate::features::{Feature, Param, Purpose, Study};
use crate::graph::{Graph, NodeId};
use crate::language::program::type_of;
use crate::options::{Deadline, Options};
use crate::part::{FaceNumber, Part};
use crate::rules::{Rules, RulesBuilder};
use crate::text::short_number;
use draft::{Draft, REFINED};
use facts::{Fact, Witness};
use shape::Shape;

/// A body has room for about so many distinct faces, and nobody could read one with more.
const MOST_FACES: usize = 20;
/// A rule that needs more conditions than this is not what the picks had in common.
const MOST_EXCLUSIONS: usize = 24;

pub struct Lesson {
    pub name: String,
    pub parts: Vec<Sample>,
    pub picks: Vec<Pick>,
    /// Whether to write a special case of the feature that has the faces now.
    pub refines: bool,
}

pub struct Sample {
    pub part: Part,
    /// As messages name it.
    pub file: String,
    /// As an example in the rule file can name it.
    pub path: Option<String>,
}

pub struct Pick {
    /// A place among the lesson's parts.
    pub part: usize,
    pub faces: Vec<FaceNumber>,
    pub wanted: bool,
}

pub struct Learned {
    pub text: String,
    /// How many the rule finds on each part.
    pub counts: Vec<usize>,
}

/// A pick on its body.
struct Mark<'l> {
    pick: &'l Pick,
    body: usize,
    nodes: Vec<NodeId>,
}

/// One match of the rule.
struct Found {
    body: usize,
    draft: usize,
    nodes: Vec<NodeId>,
    variables: BTreeMap<String, NodeId>,
    feature: Feature,
}

impl Found {
    fn answers(&self, mark: &Mark) -> bool {
        let lists = |node| self.nodes.contains(node);
        self.body == mark.body
            && if mark.pick.wanted { mark.nodes.iter().all(lists) } else { mark.nodes.iter().any(lists) }
    }
}

struct Learner<'l> {
    lesson: &'l Lesson,
    rules: &'l RulesBuilder,
    options: &'l Options,
    deadline: Deadline,
    /// Every part's bodies, each with its part's place.
    bodies: &'l [(usize, Graph<'l>)],
    marks: Vec<Mark<'l>>,
    drafts: Vec<Draft>,
    /// The types of the features that have the picked faces now, and the first of their tiers.
    rivals: (BTreeSet<String>, Option<String>),
    /// A pick shares faces with another match of its rule, so the rule can have no tier.
    overlaps: bool,
}

pub fn learn(lesson: &Lesson, rules: &RulesBuilder, options: &Options) -> Result<Learned> {
    let parts = lesson.parts.iter().enumerate();
    let bodies: Vec<_> = parts
        .flat_map(|(at, sample)| sample.part.bodies.iter().map(move |body| (at, Graph::build(body))))
        .collect();
    let (deadline, rivals) = (Deadline::start(&options.limits), Default::default());
    let mut learner = Learner {
        lesson,
        rules,
        options,
        deadline,
        bodies: &bodies,
        marks: Vec::new(),
        drafts: Vec::new(),
        rivals,
        overlaps: false,
    };
    learner.marks = lesson.picks.iter().map(|pick| learner.mark(pick)).collect::<Result<_>>()?;
    let asked = rules.clone().text("facts.rules", Fact::tests()).build()?;
    let mut witnesses: Vec<_> =
        bodies.iter().map(|(_, graph)| Witness::new(graph, &asked, options)).collect();
    learner.rivals = learner.rivals(&asked)?;
    // Faces on one surface are mostly pieces of one face, but a T-slot's roofs are two.
    let mut sketch = |joined, overlaps| {
        learner.overlaps = overlaps;
        learner.widen(&mut witnesses, joined).and_then(|()| learner.loosen())
    };
    let found = sketch(true, false).or_else(|_| sketch(false, false)).or_else(|_| sketch(false, true))?;
    let found = learner.narrow(&mut witnesses, found)?;
    let count = |part: usize| found.iter().filter(|found| bodies[found.body].0 == part).count();
    Ok(Learned {
        text: learner.rule() + &learner.examples(&found),
        counts: (0..lesson.parts.len()).map(count).collect(),
    })
}

fn listed(faces: &[FaceNumber]) -> String {
    faces.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

impl<'l> Learner<'l> {
    fn refuse(&self, pick: &Pick, cause: &str) -> Error {
        Error::unsupported(format!("faces {}: {cause}", listed(&pick.faces)))
            .in_file(self.lesson.parts[pick.part].file.clone())
    }

    fn wanted(&self) -> impl Iterator<Item = &Mark<'l>> {
        self.marks.iter().filter(|mark| mark.pick.wanted)
    }

    fn mark(&self, pick: &'l Pick) -> Result<Mark<'l>> {
        let bodies = || self.bodies.iter().enumerate().filter(|(_, (part, _))| *part == pick.part);
        let node = |graph: &Graph, face: FaceNumber| {
            graph.node_ids().find(|node| graph.numbers(*node).any(|it| it == face))
        };
        if let Some(face) =
            pick.faces.iter().find(|face| bodies().all(|(_, (_, graph))| node(graph, **face).is_none()))
        {
            return Err(self.refuse(pick, &format!("there is no face {face}")));
        }
        let on_one = bodies().find_map(|(body, (_, graph))| {
            Some((body, pick.faces.iter().map(|face| node(graph, *face)).collect::<Option<BTreeSet<_>>>()?))
        });
        let (body, nodes) = on_one.ok_or_else(|| self.refuse(pick, "they are not on one body"))?;
        if pick.wanted && nodes.len() > MOST_FACES {
            return Err(self.refuse(
                pick,
                &format!("a rule is learned from at most {MOST_FACES} faces; leave out the blends"),
            ));
        }
        Ok(Mark { pick, body, nodes: nodes.into_iter().collect() })
    }

    fn rivals(&self, rules: &Rules) -> Result<(BTreeSet<String>, Option<String>)> {
        let (mut types, mut tiers) = (BTreeSet::new(), BTreeSet::new());
        for mark in self.wanted() {
            let study = Study::new(&self.bodies[mark.body].1, rules, Purpose::Features, self.options)?;
            let share = |feature: &usize| {
                mark.nodes.iter().filter(|node| study.nodes(*feature).contains(node)).count()
            };
            let holders: Vec<_> =
                (0..study.found.features.len()).filter(|feature| share(feature) > 0).collect();
            tiers.extend(holders.iter().filter_map(|feature| study.tier(*feature)));
            match holders.iter().find(|feature| share(feature) == mark.nodes.len()) {
                Some(feature) => _ = types.insert(study.found.features[*feature].type_name.clone()),
                None if self.lesson.refines => {
                    return Err(
                        self.refuse(mark.pick, "no one feature has them all, so there is none to refine")
                    );
                }
                None => {}
            }
        }
        Ok((types, tiers.pop_first().map(|(_, name)| name)))
    }

    fn widen(&mut self, witnesses: &mut [Witness], joined: bool) -> Result<()> {
        let mut shapes: Vec<Shape> = Vec::new();
        for mark in self.wanted() {
            self.deadline.check()?;
            let shape = Shape::of(&mut witnesses[mark.body], &mark.nodes, joined)?;
            if !Draft::new(shape.clone()).hangs_together() {
                return Err(
                    self.refuse(mark.pick, "they do not hang together; pick the faces between them too")
                );
            }
            let common =
                |known: &Shape| known.common(&shape).filter(|both| Draft::new(both.clone()).hangs_together());
            match shapes.iter().enumerate().find_map(|(at, known)| Some((at, common(known)?))) {
                Some((at, both)) => shapes[at] = both,
                None => shapes.push(shape),
            }
        }
        self.drafts = shapes.into_iter().map(Draft::new).collect();
        Ok(())
    }

    /// Keeps those of the drafts' limits that every pick bears out.
    fn loosen(&mut self) -> Result<Vec<Found>> {
        let found = self.run()?;
        if self.missed(&found).is_none() {
            return Ok(found);
        }
        let limits: Vec<_> =
            self.drafts.iter_mut().map(|draft| std::mem::take(&mut draft.reading.limits)).collect();
        let mut found = self.run()?;
        if let Some(mark) = self.missed(&found) {
            let rules = self.compiled()?;
            let program = rules.whole_program();
            let ids: Vec<_> =
                program.rule_ids().filter(|id| program.rule(*id).name == self.lesson.name).collect();
            let mut study = Study::new(&self.bodies[mark.body].1, &rules, Purpose::Plans, self.options)?;
            let (verdict, miss) = study.why_not(mark.nodes[0], &self.lesson.name, &ids)?;
            let fault =
                miss.and_then(|miss| miss.because.into_iter().find(|step| step.text.starts_with("fails")));
            let cause = fault.map_or(verdict, |fault| fault.text);
            return Err(
                self.refuse(mark.pick, &format!("the rule that describes them does not find them ({cause})"))
            );
        }
        for (at, line) in limits
            .into_iter()
            .enumerate()
            .flat_map(|(at, lines)| lines.into_iter().map(move |line| (at, line)))
        {
            self.drafts[at].reading.limits.push(line);
            match self.run()? {
                fewer if self.missed(&fewer).is_none() => found = fewer,
                _ => _ = self.drafts[at].reading.limits.pop(),
            }
        }
        Ok(found)
    }

    fn missed(&self, found: &[Found]) -> Option<&Mark<'l>> {
        self.wanted().find(|mark| !found.iter().any(|found| found.answers(mark)))
    }

    fn narrow(&mut self, witnesses: &mut [Witness], mut found: Vec<Found>) -> Result<Vec<Found>> {
        for round in 0.. {
            let mut unwanted = self.marks.iter().filter(|mark| !mark.pick.wanted);
            let Some((pick, stray)) =
                unwanted.find_map(|mark| Some((mark.pick, found.iter().find(|it| it.answers(mark))?)))
            else {
                break;
            };
            let wanted = found
                .iter()
                .filter(|it| it.draft == stray.draft && self.wanted().any(|mark| it.answers(mark)));
            let (draft, witness) = (&self.drafts[stray.draft], &mut witnesses[stray.body]);
            let line =
                narrow::exclusion(draft, witness, &wanted.collect::<Vec<_>>(), stray, self.lesson.refines)?;
            let alike =
                self.refuse(pick, "nothing that the rule asks or measures tells them from the wanted ones");
            self.drafts[stray.draft]
                .exclusions
                .push(line.filter(|_| round < MOST_EXCLUSIONS).ok_or(alike.clone())?);
            found = self.run()?;
            if self.missed(&found).is_some() {
                return Err(alike);
            }
        }
        Ok(found)
    }

    fn compiled(&self) -> Result<Rules> {
        self.rules.clone().text("learned.rules", self.rule()).build()
    }

    fn run(&self) -> Result<Vec<Found>> {
        let rules = self.compiled()?;
        let mut all = Vec::new();
        for (body, (_, graph)) in self.bodies.iter().enumerate() {
            self.deadline.check()?;
            let study = Study::new(graph, &rules, Purpose::Features, self.options)?;
            for (at, feature) in
                study.found.features.iter().enumerate().filter(|(_, it)| it.rule == self.lesson.name)
            {
                let (draft, variables) = study.embedding(at);
                all.push(Found { body, draft, nodes: study.nodes(at), variables, feature: feature.clone() });
            }
        }
        Ok(all)
    }

    fn rule(&self) -> String {
        let Lesson { name, refines, parts, .. } = self.lesson;
        let sources = self.wanted().map(|mark| {
            let file = parts[mark.pick.part].file.rsplit(['/', '\\']).next().unwrap_or_default();
            format!("faces {} of {}", listed(&mark.pick.faces), file.escape_debug())
        });
        let mut text = format!("/// Learned from {}.\n", sources.collect::<Vec<_>>().join(",\n/// and "));
        let types = self.rivals.0.iter().cloned().collect::<Vec<_>>().join(" | ");
        let head = if *refines { format!(" refines {REFINED}: {types}") } else { String::new() };
        for draft in &self.drafts {
            let indented = |line: String| if line.is_empty() { "\n".into() } else { format!("    {line}\n") };
            let _ = writeln!(
                text,
                "feature {name}{head} {{\n{}}}\n",
                draft.lines(*refines).into_iter().map(indented).collect::<String>()
            );
        }
        match &self.rivals.1 {
            _ if *refines => text,
            Some(rival) if self.overlaps => format!("{text}prefer {name} over {rival}\n\n"),
            None if self.overlaps => text,
            Some(rival) => format!("{text}precedence {{ {name}; {rival} }}\n\n"),
            None => format!("{text}precedence {{ {name} }}\n\n"),
        }
    }

    /// For each part: the picks with their sizes, and how many more there are.
    fn examples(&self, found: &[Found]) -> String {
        let (name, mut examples) = (&self.lesson.name, Vec::new());
        for (part, sample) in self.lesson.parts.iter().enumerate() {
            let Some(path) = &sample.path else { continue };
            let here = found.iter().filter(|found| self.bodies[found.body].0 == part);
            let (picked, others): (Vec<_>, Vec<_>) =
                here.partition(|found| self.wanted().any(|mark| found.answers(mark)));
            let mut lines: Vec<_> =
                picked.iter().map(|found| format!("{name} {{ {} }}", sizes(&found.feature))).collect();
            match others.len() {
                0 if lines.is_empty() => lines.push(format!("no {name}")),
                0 => {}
                more => lines.push(format!("{more} {name}")),
            }
            let path: String = path
                .chars()
                .flat_map(|c| "\"\\{}".contains(c).then_some('\\').into_iter().chain([c]))
                .collect();
            examples.push(format!("example \"{path}\" {{\n    {}\n}}\n", lines.join("\n    ")));
        }
        examples.join("\n")
    }
}

fn sizes(feature: &Feature) -> String {
    let each = feature.params.iter().filter_map(|(name, param)| match param {
        Param::Flag(flag) => Some(format!("{name} = {flag}")),
        _ => Some(format!("{name} = {}", short_number(param.number()?, 4))),
    });
    each.collect::<Vec<_>>().join("; ")
}

/// Why a rule cannot have this name, if it cannot.
pub fn objection(name: &str, rules: &Rules) -> Option<String> {
    let is_word = |word: &str| {
        word.starts_with(char::is_lowercase) && word.chars().all(|c| c.is_alphanumeric() || c == '_')
    };
    let features = rules.whole_program().rules.iter().filter(|rule| rule.class == crate::language::FEATURE);
    if !name.splitn(2, '.').all(is_word) || name == "no" {
        Some(format!(
            "`{name}` cannot name a feature; write it in small letters, as `oil_hole` or `hole.oil`"
        ))
    } else if features.into_iter().any(|rule| crate::language::program::answers_to(&rule.name, name)) {
        Some(format!(
            "there are rules named `{name}` already; choose another name, such as `{}.ours`",
            type_of(name)
        ))
    } else {
        None
    }
}
