//! A plan as rows.

use super::cells::{cell, text_line};
use super::{header, lower};
use crate::geometry::Vec3;
use crate::import::caq::layout::*;
use crate::inspection::{
    Characteristic, Construction, Dialect, Element, InspectionPlan, Item, List, Method, Operation, Shape,
    Style, Target, Text,
};
use crate::text::fixed_number;

/// The file, and a warning for each thing that the format holds only as text.
pub fn write(plan: &InspectionPlan, probing_points: bool) -> (String, Vec<String>) {
    let (plan, warnings) = lower::lower(plan, probing_points);
    let mut sheet = Rows { lines: header::write(&plan.header, plan.dialect), counted: 0 };
    let generator = match (plan.dialect, &*plan.header.generator) {
        (Dialect::Daimler, _) => Vec::new(),
        (Dialect::Audi, []) => ["1.4", "featrec", env!("CARGO_PKG_VERSION")].map(String::from).into(),
        (Dialect::Audi, given) => given.to_vec(),
    };
    sheet.row("VER", "4", names(&generator));
    sheet.items(&plan.items);
    (sheet.lines.join("\n") + "\n", warnings)
}

/// Four decimals show the half micrometres of a fit's limits.
fn length(value: f64) -> String {
    fixed_number(value, 4)
}

fn point(point: Vec3) -> [String; 3] {
    [point.x, point.y, point.z].map(length)
}

fn direction(vector: Vec3) -> [String; 3] {
    [vector.x, vector.y, vector.z].map(|value| fixed_number(value, 6))
}

fn names(names: &[String]) -> impl Iterator<Item = String> {
    names.iter().map(|name| cell(name))
}

fn counted(list: &List) -> impl Iterator<Item = String> {
    [list.members.len().to_string()].into_iter().chain(names(&list.members))
}

fn optional(name: &Option<String>) -> String {
    name.as_deref().map(cell).unwrap_or_default()
}

/// The cells of a row that follows the table of columns.
#[derive(Default)]
struct Columns([String; COLUMNS]);

impl Columns {
    fn put(&mut self, column: usize, value: Option<impl Into<String>>) {
        if let Some(value) = value {
            self.0[column] = value.into();
        }
    }

    fn put_three(&mut self, column: usize, values: Option<[String; 3]>) {
        (column..).zip(values.into_iter().flatten()).for_each(|(column, value)| self.0[column] = value);
    }

    fn after_name(self) -> impl Iterator<Item = String> {
        self.0.into_iter().skip(POSITION)
    }
}

struct Rows {
    lines: Vec<String>,
    /// The lines that start with a keyword.
    counted: usize,
}

impl Rows {
    fn row(&mut self, keyword: &str, name: &str, cells: impl IntoIterator<Item = String>) {
        let mut line = format!("{keyword},{}", cell(name));
        for cell in cells {
            line.push(',');
            line.push_str(&cell);
        }
        line.truncate(line.trim_end_matches(',').len());
        self.lines.push(line);
        self.counted += 1;
    }

    fn items(&mut self, items: &[Item]) {
        for item in items {
            match item {
                Item::Set(set) => {
                    self.row("SET", &set.name, []);
                    let (line, before) = (self.lines.len() - 1, self.counted);
                    self.items(&set.items);
                    self.lines[line].push_str(&format!(",{}", self.counted - before));
                    self.row("END", &set.name, []);
                }
                Item::Element(element) => self.element(element),
                Item::Characteristic(characteristic) => self.characteristic(characteristic),
                Item::Group(group) => self.row("TG", &group.name, counted(group)),
                Item::Link(link) => self.row("LTT", &link.name, names(&link.members)),
                Item::Strategy(strategy) => self.row("MST", &strategy.name, counted(strategy)),
                Item::Text(text) => self.text(text),
                Item::ReferenceSystem(system) => {
                    let count = system.targets.len().to_string();
                    self.row("RSY", &system.name, [count].into_iter().chain(names(&system.elements)));
                    system.targets.iter().for_each(|target| self.target(target));
                }
                Item::Target(target) => self.target(target),
                Item::Alignment(alignment) => {
                    let method = match &alignment.method {
                        Method::Other(name) => cell(name),
                        known => METHODS.word(known).unwrap_or_default().into(),
                    };
                    let cells = [method, alignment.references.len().to_string()];
                    self.row(
                        "ALG",
                        &alignment.reference_system,
                        cells.into_iter().chain(names(&alignment.parameters)),
                    );
                    for reference in &alignment.references {
                        self.row("RFT", &reference.name, names(&reference.members));
                    }
                }
                Item::Comment { text } => self.lines.push(text_line(format!("$$ {text}").trim_end())),
            }
        }
    }

    fn element(&mut self, element: &Element) {
        let shape = element.shape;
        let mut columns = Columns::default();
        columns.put_three(POSITION, Some(point(element.position)));
        columns.put_three(
            VECTOR,
            element.direction.map(|vector| direction(vector * sense(shape, element.style))),
        );
        columns.put_three(VECTOR, element.end.map(point));
        columns.put(ATTRIBUTE, (shape == Shape::Angle).then_some("DEG"));
        columns.put(ATTRIBUTE, element.style.and_then(|style| STYLES.word(&style)));
        columns.put(ATTRIBUTE, element.start.map(length));
        columns.put(
            VAR1,
            element.size.map(|size| match element.style {
                Some(Style::Radians) => fixed_number(size.to_radians(), 6),
                _ => length(size),
            }),
        );
        columns.put(VAR2, element.length.map(length));
        columns.put_three(SECOND_VECTOR, element.along.map(direction));
        let normal_column = if shape == Shape::EdgePoint { SECOND_VECTOR } else { THIRD_VECTOR };
        columns.put_three(normal_column, element.surface_normal.map(|normal| direction(-normal)));
        columns.put(
            if shape == Shape::Section { ATTRIBUTE } else { ORIENTATION },
            element.source.as_deref().map(cell),
        );
        columns.put(ORIENTATION, element.side.and_then(|side| SIDES.word(&side)));
        for (column, name) in
            [(TOLERANCE, &element.tolerance), (TEXT, &element.text), (STRATEGY, &element.strategy)]
        {
            columns.put(column, name.as_deref().map(cell));
        }
        columns.put(LAYER, element.layer.map(|layer| layer.to_string()));
        columns.put(REVISION, element.revision.map(|revision| revision.to_string()));
        columns.put(THICKNESS, element.sheet.thickness.map(length));
        columns.put(RADIUS, element.corner_radius.map(length));
        columns.put(FLANGE_RADIUS, element.sheet.flange_radius.map(length));
        columns.put(FLANGE_HEIGHT, element.sheet.flange_height.map(length));
        let mut keyword = SHAPES.word(&shape).unwrap_or_default().to_owned();
        if let Some(construction) = &element.construction {
            self.operation(&element.name, construction);
            keyword.push_str("-C");
        }
        self.row(&keyword, &element.name, columns.after_name());
    }

    fn operation(&mut self, name: &str, construction: &Construction) {
        let mut parameters: Vec<String> = names(&construction.inputs).collect();
        parameters.extend(construction.offset.into_iter().flat_map(point));
        let count = parameters.len().to_string();
        if construction.operation == Operation::Edge {
            parameters = names(&construction.roles).zip(parameters).flat_map(<[String; 2]>::from).collect();
        }
        let word = match &construction.operation {
            Operation::Other(word) => cell(word),
            known => OPERATIONS.word(known).unwrap_or_default().into(),
        };
        self.row("OPR", name, [word, count].into_iter().chain(parameters));
    }

    fn characteristic(&mut self, limits: &Characteristic) {
        let cells = [
            type_of_control(limits.controls).unwrap_or_default().to_string(),
            limits.lower.map(length).unwrap_or_default(),
            limits.upper.map(length).unwrap_or_default(),
            optional(&limits.reference_system),
            optional(&limits.linked),
            limits.reported.map(|flag| u8::from(flag).to_string()).unwrap_or_default(),
        ];
        self.row("TOL", &limits.name, cells);
    }

    fn target(&mut self, target: &Target) {
        let shape = target.shape.and_then(|shape| SHAPES.word(&shape)).unwrap_or_default();
        self.row(
            "RPT",
            &target.name,
            point(target.position).into_iter().chain([shape.into(), optional(&target.element)]),
        );
    }

    fn text(&mut self, text: &Text) {
        let mut columns = Columns::default();
        columns.put_three(POSITION, Some(point(text.offset)));
        columns.put_three(VECTOR, text.base.map(direction));
        columns.put(ATTRIBUTE, text.colour.as_deref().map(cell));
        columns.put(VAR1, Some(text.lines.len().to_string()));
        columns.put(VAR2, text.size.map(length));
        columns.put_three(SECOND_VECTOR, text.up.map(direction));
        self.row("TXT", &text.name, columns.after_name());
        self.lines.extend(text.lines.iter().map(|line| text_line(line)));
    }
}
