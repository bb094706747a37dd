//! The requirements of a tolerance file, tied to a part's faces.

use super::subjects::{Resolver, Target};
use super::threads::thread_like;
use super::{Outcome, ROUNDING};
use crate::error::{Error, Remark, Result};
use crate::features::{Purpose, Study};
use crate::graph::Graph;
use crate::import::tolerance_file::{self, Demand, Dimension, Requirement, Scope, Sign, Subject};
use crate::inspection::{Control, GeneralTolerance};
use crate::options::{Deadline, Options};
use crate::part::{Body, Datum, Part, Tolerance};
use crate::rules::Rules;

impl Part {
    /// Adds the fits, limits, datums and other requirements in the content of a tolerance file, which
    /// is text or an `.xlsx` workbook. One of the same type on the same faces replaces the model's own.
    /// The rules give the features' ids. What is doubtful joins the part's warnings.
    ///
    /// # Errors
    ///
    /// With every line that cannot be read, or that names what the part does not have. The part
    /// is then unchanged.
    pub fn add_tolerances(&mut self, file: &[u8], rules: &Rules, options: &Options) -> Result<()> {
        let tolerance_file::Reading { requirements, mut faults, mut warnings } =
            tolerance_file::read(file, &options.limits)?;
        let mut by_body = vec![Vec::new(); self.bodies.len()];
        let mut bodies = 0..0;
        for requirement in &requirements {
            if requirement.scope != Scope::Above {
                bodies = self.bodies_meant(requirement).unwrap_or_else(|cause| {
                    faults.push(Remark::at(requirement.line, cause));
                    0..0
                });
            }
            bodies.clone().for_each(|body| by_body[body].push(requirement));
        }
        warnings.extend(requirements.iter().find(|own| self.source_unit == "inch" && has_no_unit(own)).map(|own| {
            Remark::at(own.line, "the model is in inches, and numbers without a unit are millimetres; `units inch` changes that")
        }));
        let deadline = Deadline::start(&options.limits);
        let mut additions = Vec::new();
        for (body, requirements) in self.bodies.iter().zip(&by_body) {
            let mut added = Additions::of(body, requirements, rules, options, &deadline)?;
            faults.append(&mut added.faults);
            warnings.append(&mut added.warnings);
            additions.push(added);
        }
        if let Some(error) = Error::of_lines(faults) {
            return Err(error);
        }
        self.bodies.iter_mut().zip(additions).for_each(|(body, added)| added.add_to(body));
        warnings.sort();
        warnings.dedup();
        self.warnings
            .extend(warnings.iter().map(|warning| Remark::new(format!("in the tolerances, {warning}"))));
        Ok(())
    }

    fn bodies_meant(&self, requirement: &Requirement) -> Outcome<std::ops::Range<usize>> {
        let count = self.bodies.len();
        let has = |body: &Body, number| {
            body.faces.iter().any(|face| face.number == number || face.aliases.contains(&number))
        };
        let first = if let Scope::Named(subjects) = &requirement.scope { subjects.first() } else { None };
        let body = match (requirement.body, first) {
            (Some(number), _) if number > count => {
                return Err(format!("there is no body {number}; the part has {count}"));
            }
            (Some(number), _) => number - 1,
            _ if requirement.scope == Scope::Part => return Ok(0..count),
            (None, Some(Subject::Faces(faces))) => (self.bodies.iter().position(|body| has(body, faces[0])))
                .ok_or_else(|| format!("the part has no face {}", faces[0]))?,
            _ if count == 1 => 0,
            _ => {
                return Err(format!(
                    "the part has {count} bodies; say which with a line such as `body 1` before this one"
                ));
            }
        };
        Ok(body..body + 1)
    }
}

/// Whether a line has deviations that neither a unit nor a nominal keeps from being misread.
fn has_no_unit(requirement: &Requirement) -> bool {
    requirement.demands.iter().any(|demand| {
        matches!(demand, Demand::Dimension(own) if own.unit.is_none()
            && own.figures.first().is_some_and(|first| first.sign != Sign::None)
            && own.figures.iter().all(|figure| figure.unit.is_none()))
    })
}

/// Whether two requirements are of one type on the same size, as far as the second reaches.
fn covers(new: &Tolerance, own: &Tolerance) -> bool {
    new.kind == own.kind
        && new.datums == own.datums
        && new.nominal.zip(own.nominal).is_none_or(|(a, b)| (a - b).abs() <= ROUNDING)
        && own.faces.iter().all(|face| new.faces.contains(face))
}

/// What the lines give one body.
#[derive(Default)]
struct Additions {
    /// Each with its line.
    tolerances: Vec<(usize, Tolerance)>,
    datums: Vec<Datum>,
    faults: Vec<Remark>,
    warnings: Vec<Remark>,
}

impl Additions {
    fn of(
        body: &Body,
        requirements: &[&Requirement],
        rules: &Rules,
        options: &Options,
        deadline: &Deadline,
    ) -> Result<Self> {
        let mut added = Self::default();
        if requirements.is_empty() {
            return Ok(added);
        }
        let graph = Graph::build(body);
        let needs_features = requirements.iter().any(|requirement| match &requirement.scope {
            Scope::Named(subjects) => {
                subjects.iter().any(|subject| matches!(subject, Subject::Feature { .. }))
            }
            other => *other == Scope::BySize,
        });
        let study =
            needs_features.then(|| Study::new(&graph, rules, Purpose::Features, options)).transpose()?;
        let resolver = Resolver::new(&graph, study.as_ref());
        let stated = requirements.iter().flat_map(|requirement| &requirement.demands);
        let stated =
            stated.filter_map(|demand| if let Demand::Datum(label) = demand { Some(&**label) } else { None });
        let labels: Vec<&str> = body.datums.iter().map(|datum| &*datum.label).chain(stated).collect();
        let mut targets = Vec::new();
        for requirement in requirements {
            deadline.check()?;
            let mut line = Line {
                resolver: &resolver,
                labels: &labels,
                added: &mut added,
                number: requirement.line,
                has_several: requirement.demands.len() > 1,
                warnings: Vec::new(),
            };
            let outcome = line.read(requirement, &mut targets);
            let warnings = line.warnings.into_iter().map(|text| Remark::at(requirement.line, text));
            added.warnings.extend(warnings);
            added.faults.extend(outcome.err().map(|cause| Remark::at(requirement.line, cause)));
        }
        Ok(added)
    }

    fn add_to(self, body: &mut Body) {
        let mut tolerances: Vec<_> = self.tolerances.into_iter().map(|(_, tolerance)| tolerance).collect();
        // What is asked of the whole part yields to what a face has for itself.
        let is_overall = |tolerance: &Tolerance| tolerance.modifiers.iter().any(|word| word == "all_over");
        for at in 0..tolerances.len() {
            if is_overall(&tolerances[at]) {
                let others = body
                    .tolerances
                    .iter()
                    .chain(&tolerances)
                    .filter(|other| other.kind == tolerances[at].kind && !is_overall(other));
                let excepted: rustc_hash::FxHashSet<_> =
                    others.flat_map(|other| other.faces.clone()).collect();
                tolerances[at].faces.retain(|face| !excepted.contains(face));
            }
        }
        body.tolerances.retain(|own| {
            (own.faces.is_empty() && own.kind != "general") || !tolerances.iter().any(|new| covers(new, own))
        });
        body.datums.retain(|own| self.datums.iter().all(|new| new.label != own.label));
        body.tolerances.extend(tolerances);
        body.datums.extend(self.datums);
    }
}

/// One line, while it is tied to faces.
struct Line<'a> {
    resolver: &'a Resolver<'a>,
    /// The datums that the model or any line defines.
    labels: &'a [&'a str],
    added: &'a mut Additions,
    number: usize,
    /// It has several demands, so a size without limits only says what the others are for.
    has_several: bool,
    warnings: Vec<String>,
}

impl Line<'_> {
    /// `targets` are those of the line above, and become this line's.
    fn read(&mut self, requirement: &Requirement, targets: &mut Vec<Target>) -> Outcome<()> {
        let (scope, mut demands) = (&requirement.scope, requirement.demands.clone());
        let first_size = demands.iter().position(states_size);
        match (scope, first_size) {
            (Scope::Named(subjects), _) => *targets = vec![subjects.clone()],
            (Scope::BySize, Some(first)) => {
                targets.clear();
                demands[..=first].rotate_right(1);
            }
            (Scope::Above, _) => {}
            _ => *targets = vec![Vec::new()],
        }
        for demand in &mut demands {
            if *scope == Scope::BySize && states_size(demand) && !self.goes_on(targets, demand) {
                *targets = self.search(demand)?;
                targets.iter().try_for_each(|target| self.demand(target, demand))?;
                continue;
            }
            self.check_count(targets, demand)?;
            for target in targets.iter() {
                // A further size on the line is another of the same feature.
                let is_further = matches!(demand, Demand::Dimension(_)) && !matches!(scope, Scope::Named(_));
                self.demand(&if is_further { whole_feature(target) } else { target.clone() }, demand)?;
            }
        }
        Ok(())
    }

    /// Whether a further size on a line without a subject is one of the features found so far.
    fn goes_on(&self, targets: &[Target], demand: &Demand) -> bool {
        let is_own = |target: &Target| match demand {
            Demand::Dimension(dimension) => self.resolver.limit(&whole_feature(target), dimension).is_ok(),
            Demand::Thread(thread) => self.resolver.thread(target, thread).is_ok(),
            _ => true,
        };
        !targets.is_empty() && targets.iter().all(is_own)
    }

    /// Without a nominal, `M6` can only be a thread, and becomes one.
    fn search(&self, demand: &mut Demand) -> Outcome<Vec<Target>> {
        if let Demand::Dimension(dimension) = demand
            && let Some((_, thread)) = thread_like(dimension).filter(|_| dimension.figures.is_empty())
        {
            *demand = Demand::Thread(thread);
        }
        match demand {
            Demand::Thread(thread) => self.resolver.with_thread(thread),
            Demand::Dimension(dimension) => self.resolver.with_size(dimension),
            _ => Ok(Vec::new()),
        }
    }

    /// `4×` beside the id of one hole would leave three without their limits.
    fn check_count(&self, targets: &[Target], demand: &Demand) -> Outcome<()> {
        let count = match demand {
            Demand::Dimension(dimension) => dimension.count,
            Demand::Thread(thread) => thread.count,
            _ => None,
        };
        let (Some(count), [target]) = (count, targets) else { return Ok(()) };
        let [Subject::Feature { id, .. }] = &target[..] else { return Ok(()) };
        match self.resolver.feature(id)?.0.children.len().max(1) {
            members if members == count => Ok(()),
            members => Err(format!(
                "the line says {count}×, but {id} is {members}; leave out the id, or name the pattern"
            )),
        }
    }

    fn demand(&mut self, target: &[Subject], demand: &Demand) -> Outcome<()> {
        let resolver = self.resolver;
        match demand {
            Demand::Datum(label) => {
                let faces = resolver.bearing(target)?;
                match self.added.datums.iter_mut().find(|datum| datum.label == *label) {
                    Some(datum) => datum.faces.extend(faces),
                    None => self.added.datums.push(Datum { label: label.clone(), faces, ..Datum::default() }),
                }
                Ok(())
            }
            Demand::Thread(thread) => self.add(resolver.thread(target, thread)?),
            Demand::Dimension(dimension) => self.dimension(target, dimension),
            Demand::Tolerance(stated) => {
                let tolerance = self.tolerance(target, stated)?;
                self.add(tolerance)
            }
        }
    }

    fn dimension(&mut self, target: &[Subject], dimension: &Dimension) -> Outcome<()> {
        if let Some(thread) = self.resolver.thread_or_fit(target, dimension, &mut self.warnings)? {
            return self.add(self.resolver.thread(target, &thread)?);
        }
        for size in self.resolver.limit(target, dimension)? {
            let is_wide = size
                .upper
                .zip(size.nominal)
                .is_some_and(|(upper, nominal)| upper > 0.05 * nominal && upper >= 2.0);
            if is_wide
                && matches!(dimension.figures[..], [first, _] if first.sign == Sign::None && Some(first.value) == size.upper)
            {
                self.warnings.push(format!(
                    "{} is taken as a deviation, since the size is {}",
                    dimension.figures[0].value,
                    size.nominal.unwrap_or_default()
                ));
            }
            match dimension.is_bare() {
                true if self.has_several => {}
                true => {
                    self.warnings.push("the size has no limits, and is left to the general tolerance".into())
                }
                false => self.add(size)?,
            }
        }
        Ok(())
    }

    fn tolerance(&self, target: &[Subject], stated: &Tolerance) -> Outcome<Tolerance> {
        let mut labels = stated.datums.iter().flat_map(|label| label.split('-'));
        if let Some(label) = labels.find(|label| !self.labels.contains(label)) {
            return Err(format!(
                "there is no datum {label}; define it with a line such as `face 12 datum {label}`"
            ));
        }
        let mut tolerance = stated.clone();
        match (&*stated.kind, Control::geometric(&stated.kind)) {
            ("general", _) => {
                let class = stated.method.as_deref().unwrap_or_default().parse::<GeneralTolerance>();
                tolerance.method = Some(class.map_err(|error| error.to_string())?.to_string());
            }
            (kind, Some(control)) if control.needs_datum() && stated.datums.is_empty() => {
                return Err(format!("{kind} needs a datum after its value"));
            }
            (_, Some(_)) => tolerance.faces = self.resolver.bearing(target)?,
            _ if target.is_empty() => {
                tolerance.faces = self.resolver.graph.body.faces.iter().map(|face| face.number).collect();
                tolerance.modifiers.push("all_over".into());
            }
            _ => tolerance.faces = self.resolver.surface(target)?,
        }
        Ok(tolerance)
    }

    /// A size has one pair of limits, a face one thread, and a part one general class.
    fn add(&mut self, new: Tolerance) -> Outcome<()> {
        let has_limits = |own: &Tolerance| own.lower.is_some() && own.upper.is_some();
        let is_single = |own: &Tolerance| has_limits(own) || own.kind == "thread" || own.kind == "general";
        let rival = self
            .added
            .tolerances
            .iter()
            .find(|(_, own)| is_single(own) && is_single(&new) && covers(&new, own) && covers(own, &new));
        let said = |own: &Tolerance| {
            (own.lower, own.upper, own.method.clone(), own.details.get("designation").cloned())
        };
        match rival {
            None => self.added.tolerances.push((self.number, new)),
            Some((_, own)) if said(own) == said(&new) => {}
            Some((line, _)) if new.kind == "general" => {
                self.warnings.push(format!("the class of line {line} counts, and this one does not"))
            }
            Some((line, own)) => {
                let [own, new] = [own, &new].map(super::callout::callout);
                return Err(format!("line {line} gives this {own}, and this line {new}; keep one of them"));
            }
        }
        Ok(())
    }
}

fn states_size(demand: &Demand) -> bool {
    matches!(demand, Demand::Thread(_)) || matches!(demand, Demand::Dimension(own) if own.may_have_nominal())
}

fn whole_feature(target: &[Subject]) -> Target {
    match target {
        [Subject::Feature { id, .. }] => vec![Subject::Feature { id: id.clone(), parameter: None }],
        other => other.into(),
    }
}
