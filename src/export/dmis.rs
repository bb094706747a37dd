//! The plan as a DMIS 5.2 program. It has no moves between the points, and so stays in manual mode.

use rustc_hash::FxHashSet;

use crate::geometry::{Frame, Vec3};
use crate::inspection::steps::{Aligning, Check, Making, Program, Source, Step};
use crate::inspection::{
    Characteristic, Control, Element, Heading, InspectionPlan, Material, Names, Shape, Side, Style,
};
use crate::text::fixed_number;

/// Older readers take no longer lines.
const LINE: usize = 80;
const LABEL: usize = 64;
const AXES: [&str; 3] = ["X", "Y", "Z"];

/// The program, and a warning for what it holds only as a comment.
pub fn write(plan: &InspectionPlan) -> (String, Vec<String>) {
    let program = Program::of(plan);
    let mut names = Names::new(LABEL);
    let labels = program.features.iter().map(|feature| names.unique(&feature.element.name)).collect();
    let mut writer = Writer { program: &program, labels, names, text: String::new(), commented: Vec::new() };
    let title: String = ascii(&plan.header.model).replace('$', "_").chars().take(50).collect();
    let title = title.replace('\'', "''");
    writer.statement(&format!("DMISMN/'{title}',05.2"));
    writer.comment("No collision-free path is planned. Select a probe and add the moves");
    writer.comment("between the points before leaving manual mode.");
    writer.statement(&format!("FILNAM/'{title}',05.2"));
    for statement in ["UNITS/MM,ANGDEC", "PRCOMP/ON", "MODE/MAN", "D(MACHINE)=DATSET/MCS"] {
        writer.statement(statement);
    }
    for step in &program.steps {
        match step {
            Step::Remark(text) => writer.comment(text),
            Step::Define(feature) => writer.feature(*feature),
            Step::Label(datum) => writer.datum(*datum),
            Step::Align(aligning) => writer.alignment(aligning),
            Step::Judge(check) => writer.check(check),
        }
    }
    writer.statement("ENDFIL");
    let mut seen = FxHashSet::default();
    writer.commented.retain(|what| seen.insert(what.clone()));
    let comments = writer
        .commented
        .iter()
        .map(|what| format!("DMIS cannot hold {what}; it is a comment at its feature"));
    (writer.text, program.warnings.iter().cloned().chain(comments).collect())
}

fn ascii(text: &str) -> String {
    let spelled = text.replace('Ø', "dia ").replace('±', "+/-").replace('°', " deg").replace('×', "x");
    spelled.chars().map(|c| if matches!(c, ' '..='~') { c } else { '?' }).collect()
}

fn number(value: f64) -> String {
    fixed_number(value, 4)
}

fn point(point: Vec3) -> String {
    [point.x, point.y, point.z].map(number).join(",")
}

fn vector(vector: Vec3) -> String {
    [vector.x, vector.y, vector.z].map(|value| fixed_number(value, 6)).join(",")
}

/// The type of a feature, and the parameters of its FEAT statement.
fn definition(element: &Element) -> (&'static str, String) {
    let direction = element.unit_direction().unwrap_or(Vec3::z());
    let along = Frame::new(element.position, direction, element.along).map_or(Vec3::x(), |frame| frame.x);
    let place = format!("CART,{},{}", point(element.position), vector(direction));
    let side = if element.side == Some(Side::Outer) { "OUTER" } else { "INNER" };
    let (size, length) = (element.size.unwrap_or(0.0), element.length.unwrap_or(0.0));
    match element.shape {
        Shape::Line => ("LINE", format!("UNBND,{place},{}", vector(along))),
        Shape::Plane => ("PLANE", place),
        Shape::Circle => ("CIRCLE", format!("{side},{place},{}", number(size))),
        Shape::Sphere => ("SPHERE", format!("{side},CART,{},{}", point(element.position), number(size))),
        Shape::Cone => ("CONE", format!("{side},{place},{}", number(2.0 * size))),
        Shape::Cylinder if length > 0.0 => {
            ("CYLNDR", format!("{side},{place},{},{}", number(size), number(length)))
        }
        Shape::Cylinder => ("CYLNDR", format!("{side},{place},{}", number(size))),
        Shape::Slot => {
            let ends = if element.style == Some(Style::Flat) { "FLAT" } else { "ROUND" };
            ("CPARLN", format!("{side},{ends},{place},{},{},{}", vector(along), number(length), number(size)))
        }
        Shape::Ellipse => {
            let major = if length >= size { along } else { direction.cross(&along) };
            let focus = major * (length * length - size * size).abs().sqrt() / 2.0;
            let foci = [element.position - focus, element.position + focus].map(point).join(",");
            ("ELLIPS", format!("{side},CART,{foci},MAJOR,{},{}", vector(direction), number(length.max(size))))
        }
        Shape::Hexagon | Shape::Outline => ("GCURVE", place),
        _ => match element.surface_normal.filter(|_| element.shape == Shape::EdgePoint) {
            Some(normal) => ("EDGEPT", format!("{place},{}", vector(normal))),
            None => ("POINT", place),
        },
    }
}

fn material(material: Material) -> &'static str {
    match material {
        Material::Regardless => "RFS",
        Material::Maximum => "MMC",
        Material::Least => "LMC",
    }
}

struct Writer<'a> {
    program: &'a Program<'a>,
    labels: Vec<String>,
    names: Names,
    text: String,
    /// The kinds of requirement that became comments.
    commented: Vec<String>,
}

impl Writer<'_> {
    /// A `$` at the end of a line continues it.
    fn statement(&mut self, statement: &str) {
        let mut rest = statement;
        while rest.len() > LINE {
            let cut = rest[..LINE - 1].rfind(',').map_or(LINE - 1, |comma| comma + 1);
            self.text.extend([&rest[..cut], "$\r\n"]);
            rest = &rest[cut..];
        }
        self.text.extend([rest, "\r\n"]);
    }

    fn comment(&mut self, text: &str) {
        let mut line = String::from("$$");
        let text = ascii(text).replace('$', "_");
        for word in text.split(' ').flat_map(|word| word.as_bytes().chunks(LINE - 3)) {
            if line.len() + word.len() >= LINE {
                self.statement(&std::mem::replace(&mut line, "$$".into()));
            }
            line.extend([" ", &String::from_utf8_lossy(word)]);
        }
        self.statement(&line);
    }

    fn actual(&self, feature: usize) -> String {
        let kind = if matches!(self.program.features[feature].source, Source::Nominal) { "F" } else { "FA" };
        format!("{kind}({})", self.labels[feature])
    }

    fn actuals(&self, features: &[usize]) -> String {
        features.iter().map(|&feature| self.actual(feature)).collect::<Vec<_>>().join(",")
    }

    fn feature(&mut self, at: usize) {
        let feature = &self.program.features[at];
        let (kind, parameters) = definition(&feature.element);
        let label = format!("F({})", self.labels[at]);
        feature.notes.iter().for_each(|note| self.comment(note));
        self.statement(&format!("{label}=FEAT/{kind},{parameters}"));
        match &feature.source {
            Source::Nominal => {}
            Source::Measured => {
                let (probes, least) = (feature.element.probes(), feature.element.shape.least_points());
                // With too few points given, the operator chooses them all.
                self.statement(&format!("MEAS/{kind},{label},{}", probes.len().max(least)));
                for probe in probes.iter().filter(|_| probes.len() >= least) {
                    self.statement(&format!(
                        "  PTMEAS/CART,{},{}",
                        point(probe.position),
                        vector(probe.normal)
                    ));
                }
                self.statement("ENDMES");
                if feature.element.tolerance.is_none() {
                    self.statement(&format!("OUTPUT/{}", self.actual(at)));
                }
            }
            Source::Made(making, from) => {
                let inputs = self.actuals(from);
                let method = match making {
                    Making::Middle if kind == "PLANE" => format!("MIDPL,{inputs}"),
                    Making::Middle => format!("MIDPT,{inputs}"),
                    Making::Projection => format!("PROJPT,{inputs}"),
                    Making::Intersection => format!("INTOF,{inputs}"),
                    Making::Move(offset) => format!("MOVEPT,{inputs},{}", point(*offset)),
                    Making::BestFit => format!("BF,{inputs}"),
                    Making::Parallel => {
                        format!("PARTO,{},THRU,{}", self.actual(from[0]), self.actual(from[1]))
                    }
                };
                self.statement(&format!("CONST/{kind},{label},{method}"));
            }
        }
    }

    /// Ends in the model's coordinates, which every nominal is given in.
    fn alignment(&mut self, aligning: &Aligning) {
        let mut statements = Vec::new();
        if let Some((setting, datums)) = &aligning.setting {
            let directed = |(datum, heading): (&usize, Heading)| {
                let sign = if heading.backwards { "-" } else { "" };
                format!("DAT({}),{sign}{}DIR", self.program.datums[*datum].label, AXES[heading.axis])
            };
            let headings = [setting.level].into_iter().chain(setting.turn.map(|turn| turn.1));
            statements.push(format!(
                "DATSET/{}",
                datums.iter().zip(headings).map(directed).collect::<Vec<_>>().join(",")
            ));
            let moved = |to: &dyn Fn(usize, usize) -> String| {
                let held = (0..3).filter_map(|axis| {
                    Some(format!("{}ORIG,{}", AXES[axis], to(axis, setting.origins[axis]?)))
                });
                format!("TRANS/{}", held.collect::<Vec<_>>().join(","))
            };
            statements.push(moved(&|_, at| self.actual(aligning.features[at])));
            if setting.model_origin.amax() > 5e-5 {
                statements.push(moved(&|axis, _| number(setting.model_origin[axis])));
            }
            let turns = AXES.iter().rev().zip(setting.turns_to_model()).filter(|turn| turn.1.abs() > 5e-7);
            statements
                .extend(turns.map(|(axis, angle)| format!("ROTATE/{axis}AXIS,{}", fixed_number(angle, 6))));
        } else {
            statements.push(format!("LOCATE/XYZDIR,XYZAXI,{}", self.actuals(&aligning.features)));
        }
        self.comment(&format!("Alignment {}", aligning.name));
        for statement in statements {
            let label = self.names.unique(&format!("D_{}", aligning.name));
            self.statement(&format!("D({label})={statement}"));
        }
    }

    fn datum(&mut self, at: usize) {
        let datum = &self.program.datums[at];
        if datum.parts.len() > 2 {
            let parts: Vec<_> = datum.parts.iter().map(|&part| &*self.program.datums[part].label).collect();
            self.comment(&format!("Datum {} stands for {}", datum.label, parts.join("-")));
        }
        if let [first, _, ..] = datum.features[..] {
            self.comment(&format!("Datum {} rests on {}", datum.label, self.actuals(&datum.features)));
            self.commented.push(format!("datum {}'s features beside {}", datum.label, self.labels[first]));
        }
        self.statement(&format!("DATDEF/{},DAT({})", self.actual(datum.features[0]), datum.label));
    }

    fn check(&mut self, check: &Check) {
        let element = check.element;
        let Some(characteristic) = check.characteristic else {
            // DMIS has distances and angles only as tolerances, and limits of zero would fail every part.
            if !element.shape.is_geometry() {
                self.comment(&format!(
                    "{} is {}, and has no limits",
                    element.name,
                    number(element.size.unwrap_or(0.0))
                ));
            }
            return;
        };
        let outputs = match check.features[..] {
            _ if element.shape.is_geometry() => {
                check.features.iter().map(|&own| (own, self.actual(own))).collect()
            }
            _ => vec![(check.features[0], self.actuals(&check.features))],
        };
        let is_held = self.tolerance(check, element).is_some();
        let is_lost =
            |qualifier: &String| !qualifier.contains("material") && !qualifier.starts_with("composite");
        let kind = characteristic.kind();
        let losses = [
            (!is_held).then(|| kind.clone()),
            (is_held && characteristic.qualifiers().iter().any(is_lost))
                .then(|| format!("some modifiers of {kind}")),
            (!check.segments.is_empty()).then(|| format!("the lower segment of a composite {kind}")),
        ];
        if losses.iter().any(Option::is_some) {
            characteristic
                .callouts()
                .for_each(|callout| self.comment(&format!("{}: {callout}", element.name)));
        }
        self.commented.extend(losses.into_iter().flatten());
        for (feature, mut actuals) in outputs {
            let own = if element.shape.is_geometry() { self.program.element(feature) } else { element };
            let Some(mut tolerance) = self.tolerance(check, own) else { continue };
            if let (Shape::Distance, &[from, to]) = (element.shape, &check.features[..]) {
                let way;
                (way, actuals) = self.way_between(from, to, element);
                tolerance.push_str(&way);
            }
            let label = self.names.unique(&format!("{}_{}", own.name, characteristic.name));
            self.statement(&format!("T({label})=TOL/{tolerance}"));
            self.statement(&format!("OUTPUT/{actuals},TA({label})"));
        }
    }

    /// How a distance is taken, and between what. From point to point it would run askew to a plane or
    /// an axis, so it goes along a coordinate axis, or else to a foot that is constructed here.
    fn way_between(&mut self, from: usize, to: usize, distance: &Element) -> (String, String) {
        let (start, goal) = (self.program.element(from).position, self.program.element(to));
        let offset = goal.position - start;
        let (run, way) = match goal.unit_direction() {
            Some(normal) if goal.shape == Shape::Plane => (normal * offset.dot(&normal), normal),
            Some(axis) if goal.shape.is_axial() => {
                (offset - axis * offset.dot(&axis), offset - axis * offset.dot(&axis))
            }
            _ => return (",PT2PT".into(), self.actuals(&[from, to])),
        };
        // A file's distance may really be one between the positions.
        let nominal = distance.size.unwrap_or(0.0);
        if (offset.norm() - nominal).abs() + 0.01 < (run.norm() - nominal).abs() {
            return (",PT2PT".into(), self.actuals(&[from, to]));
        }
        if let Some(axis) =
            way.try_normalize(1e-6).and_then(|way| (0..3).find(|&axis| way[axis].abs() > 1.0 - 1e-10))
        {
            return (format!(",{}AXIS,AVG", AXES[axis]), self.actuals(&[from, to]));
        }
        let foot = self.names.unique(&format!("{}_FOOT", distance.name));
        let normal = way.try_normalize(1e-6).unwrap_or(Vec3::z());
        self.statement(&format!("F({foot})=FEAT/POINT,CART,{},{}", point(start + run), vector(normal)));
        self.statement(&format!("CONST/POINT,F({foot}),PROJPT,{}", self.actuals(&[from, to])));
        (",PT2PT".into(), format!("{},FA({foot})", self.actual(from)))
    }

    /// The parameters of a TOL statement, if DMIS has one for the check.
    fn tolerance(&self, check: &Check, element: &Element) -> Option<String> {
        let (shape, nominal) = (element.shape, number(element.size.unwrap_or(0.0)));
        let limits = match check.limits() {
            [Some(lower), Some(upper)] => format!("{},{}", number(lower), number(upper)),
            _ => return None,
        };
        Some(match (check.controls, shape) {
            (Control::Size, Shape::Distance) => format!("DISTB,NOMINL,{nominal},{limits}"),
            (Control::Size, Shape::Angle) => format!("ANGLB,{nominal},{limits}"),
            (_, Shape::Distance | Shape::Angle) => return None,
            (Control::Size, Shape::Circle | Shape::Cylinder | Shape::Sphere) => format!("DIAM,{limits}"),
            (Control::Size, Shape::Cone) => format!("ANGL,{limits}"),
            (Control::Size, Shape::Slot) => format!("WIDTH,{limits},SHORT"),
            (Control::Length, Shape::Slot) => format!("WIDTH,{limits},LONG"),
            (Control::Size, Shape::Ellipse) => format!("DIAM,{limits},MINOR"),
            (Control::Length, Shape::Ellipse) => format!("DIAM,{limits},MAJOR"),
            (Control::Coordinate(axis), _) => format!("CORTOL,{}AXIS,{limits}", AXES[axis]),
            _ => self.geometric(check, check.characteristic?, shape, &limits)?,
        })
    }

    fn geometric(
        &self,
        check: &Check,
        characteristic: &Characteristic,
        shape: Shape,
        limits: &str,
    ) -> Option<String> {
        let datum = |(datum, own): &(usize, String)| {
            let modifier =
                Some(characteristic.datum_material(own)).filter(|&found| found != Material::Regardless);
            let modifier = modifier.map_or(String::new(), |modifier| format!(",{}", material(modifier)));
            format!(",DAT({}){modifier}", self.program.datums[*datum].label)
        };
        let datums: String =
            check.frame.iter().flat_map(|&frame| &self.program.frames[frame].datums).map(datum).collect();
        if datums.is_empty() && characteristic.controls.needs_datum() || characteristic.is_per_unit() {
            return None;
        }
        let zone = number(characteristic.zone());
        let bonus = format!("{zone},{}", material(characteristic.material()));
        Some(match characteristic.controls {
            Control::Position => {
                format!("POS,{},{bonus}{datums}", if shape.is_figure() { "2D" } else { "3D" })
            }
            Control::SurfaceProfile | Control::LineProfile
                if matches!(shape, Shape::Point | Shape::EdgePoint) =>
            {
                format!("PROFP,{limits}{datums}")
            }
            Control::SurfaceProfile => format!("PROFS,{limits}{datums}"),
            Control::LineProfile => format!("PROFL,{limits}{datums}"),
            Control::Straightness => format!("STRGHT,{bonus}"),
            Control::Flatness => format!("FLAT,{zone}"),
            Control::Roundness => format!("CIRLTY,{zone}"),
            Control::Cylindricity => format!("CYLCTY,{zone}"),
            Control::Parallelism => format!("PARLEL,{bonus}{datums}"),
            Control::Perpendicularity => format!("PERP,{bonus}{datums}"),
            Control::Angularity => {
                format!("ANGLR,{},{bonus}{datums}", number(self.program.angle_to_datum(check)?))
            }
            Control::Concentricity | Control::Coaxiality => format!("CONCEN,{zone}{datums}"),
            Control::Symmetry => format!("SYM,{zone}{datums}"),
            Control::CircularRunout => format!("CRNOUT,{zone}{datums}"),
            Control::TotalRunout => format!("TRNOUT,{zone}{datums}"),
            Control::Size | Control::Length | Control::Coordinate(_) | Control::Note | Control::Other(_) => {
                return None;
            }
        })
    }
}
