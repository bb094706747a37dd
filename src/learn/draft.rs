//! One body of the learned rule, as text.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;

use super::facts::Fact;
use super::reading::{Reading, read};
use super::shape::Shape;

/// The variable of the feature that is refined.
pub const REFINED: &str = "h";
/// Declarations and conditions are packed into lines of about this length.
const WIDTH: usize = 90;

pub struct Draft {
    pub shape: Shape,
    pub reading: Reading,
    /// The lines that set it apart from what must not match.
    pub exclusions: Vec<String>,
}

impl Draft {
    pub fn new(shape: Shape) -> Self {
        let mut draft = Self { reading: read(&shape), shape, exclusions: Vec::new() };
        let bases = draft
            .context()
            .filter(|role| (0..draft.shape.own).any(|own| draft.shape.has(Fact::Concave, *role, own)));
        let known: String = bases.map(|role| format!(" + {}", draft.name(role))).collect();
        let whole = format!(
            "not {{ f in own; f ~concave~ other; not other in own{known} }}  // no further wall rises"
        );
        draft.reading.limits.insert(0, whole);
        draft
    }

    pub fn name(&self, role: usize) -> &str {
        self.reading.names[role].as_deref().unwrap_or_default()
    }

    pub fn roles(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.shape.roles.len()).filter(|role| self.reading.names[*role].is_some())
    }

    fn context(&self) -> impl Iterator<Item = usize> + '_ {
        self.roles().filter(|role| *role >= self.shape.own)
    }

    /// The edges that the rule asks for. Two hold a neighbour well enough, and more would only
    /// lose features whose rim something else has broken.
    fn edges(&self) -> Vec<(Fact, usize, usize)> {
        let shape = &self.shape;
        let bridged = |a: usize, b: usize| {
            let between = |own: usize| {
                (a >= shape.own || shape.has(Fact::Blend, own, own))
                    && [a, b].iter().all(|end| shape.has(Fact::Touches, own, *end))
            };
            !shape.has(Fact::Touches, a, b) && (0..shape.own).any(between)
        };
        let mut own: Vec<_> = (0..shape.own).collect();
        own.sort_by_key(|role| !shape.is(*role, "Plane"));
        let mut edges = Vec::new();
        for a in self.context().chain(0..shape.own) {
            let others = own.iter().copied().filter(|b| (a >= shape.own || a < *b) && !bridged(a, *b));
            let most = if a < shape.own { usize::MAX } else { 2 };
            edges.extend(others.filter_map(|b| Some((shape.edge(a, b)?, a, b))).take(most));
        }
        edges
    }

    /// How the faces lie to each other, without what follows from the rest.
    fn relations(&self) -> Vec<(Fact, usize, usize)> {
        let (shape, count) = (&self.shape, self.shape.roles.len());
        let (mut aligned, mut equal) = (UnionFind::<usize>::new(count), UnionFind::<usize>::new(count));
        let (mut square, mut relations) = (BTreeSet::new(), Vec::new());
        let named = |role: usize| self.reading.names[role].is_some();
        for &(fact, a, b) in shape.facts.iter().filter(|(_, a, b)| named(*a) && named(*b)) {
            let planes = shape.is(a, "Plane") && shape.is(b, "Plane");
            let is_new = match fact {
                Fact::Coaxial => aligned.union(a, b),
                Fact::Revolves => !shape.is(a, "Axial") && aligned.union(a, b),
                Fact::Facing if a < b && b < shape.own => {
                    aligned.union(a, b);
                    true
                }
                Fact::Parallel => {
                    (planes || shape.is(a, "Plane") == shape.is(b, "Plane") || b >= shape.own)
                        && aligned.union(a, b)
                }
                Fact::Perpendicular if planes && shape.edge(a, b).is_some() => {
                    let (a, b) = (aligned.find(a), aligned.find(b));
                    square.insert((a.min(b), a.max(b)))
                }
                Fact::Acute | Fact::Obtuse => planes && a < b && b < shape.own,
                Fact::SameRadius => equal.union(a, b),
                _ => false,
            };
            if is_new {
                relations.push((fact, a, b));
            }
        }
        relations
    }

    /// Whether edges, or a common axis, lead from any face to any other.
    pub fn hangs_together(&self) -> bool {
        let mut joined = UnionFind::<usize>::new(self.shape.roles.len());
        let coaxial = self.relations().into_iter().filter(|(fact, ..)| *fact == Fact::Coaxial);
        self.edges().into_iter().chain(coaxial).for_each(|(_, a, b)| _ = joined.union(a, b));
        self.roles().all(|role| joined.equiv(0, role))
    }

    /// The edges, strung into as few paths as come readily.
    fn paths(&self) -> Vec<String> {
        let (mut left, mut paths) = (self.edges(), Vec::new());
        while let Some(&(_, mut end, _)) = left.first() {
            let mut path = self.name(end).to_string();
            while let Some(at) =
                left.iter().position(|(_, a, b)| [*a, *b].contains(&end) && path.len() < WIDTH - 20)
            {
                let (edge, a, b) = left.remove(at);
                end = a + b - end;
                path += &edge.line("", self.name(end));
            }
            paths.push(path);
        }
        paths
    }

    /// The lines between the braces. `refines` leaves out what the refined feature has already.
    pub fn lines(&self, refines: bool) -> Vec<String> {
        let declared = |keyword: &str, roles: &mut dyn Iterator<Item = usize>| {
            let each =
                roles.map(|role| format!("{}: {}", self.name(role), self.shape.roles[role].sorts.describe()));
            packed(each, ", ").into_iter().map(|line| format!("{keyword} {line}")).collect::<Vec<_>>()
        };
        let own: Vec<_> = (0..self.shape.own).map(|role| self.name(role)).collect();
        let mut lines = declared(if refines { "context" } else { "faces" }, &mut (0..self.shape.own));
        lines.extend(declared("context", &mut self.context()));
        if refines {
            lines.extend(packed(own.iter().map(|name| format!("{name} in {REFINED}.faces")), "; "));
        }
        lines.extend(self.paths());
        lines.extend(packed(
            self.relations().iter().map(|(fact, a, b)| fact.line(self.name(*a), self.name(*b))),
            "; ",
        ));
        if !refines {
            let mut all = format!("{{{}}}", own.join(", "));
            if !self.reading.stands_out {
                all = format!("whole({all})");
            }
            if let Some(bore) = self.shape.last_bore.map(|role| self.name(role)) {
                lines.push("// It may go through, or end in any way but a further step.".into());
                lines.push(format!("let bottom = {{f where {bore} ~concave|smooth~ f; revolves(f, {bore})"));
                lines.push(format!(
                    "    not {{ f ~convex~ next; next: InnerCylinder; coaxial(next, {bore}) }}}}"
                ));
                all += " + bottom";
            }
            lines.push(format!("faces own = {all}"));
            lines.extend(self.reading.limits.iter().cloned());
            lines.push(String::new());
            lines.extend(self.reading.measures.iter().map(|(name, value)| format!("{name} = {value}")));
        }
        if !self.exclusions.is_empty() {
            lines.extend([String::new(), "// Unlike the faces that must not match:".into()]);
            lines.extend(self.exclusions.iter().cloned());
        }
        lines
    }
}

fn packed(items: impl Iterator<Item = String>, separator: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut().filter(|line| line.len() + item.len() < WIDTH) {
            Some(line) => *line += &format!("{separator}{item}"),
            None => lines.push(item),
        }
    }
    lines
}
