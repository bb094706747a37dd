//! The format's columns and keywords, for the reader and the writer alike.

use crate::inspection::{Control, Method, Operation, Shape, Side, Style};

/// The lines before the data, counted with the empty ones.
pub const HEADER_LINES: usize = 10;

// The columns of an element's row, from 0. A vector takes three.
pub const NAME: usize = 1;
pub const POSITION: usize = 2;
pub const VECTOR: usize = 5;
pub const ATTRIBUTE: usize = 8;
pub const VAR1: usize = 9;
pub const VAR2: usize = 10;
pub const SECOND_VECTOR: usize = 11;
pub const ORIENTATION: usize = 14;
pub const TOLERANCE: usize = 15;
pub const LAYER: usize = 16;
pub const THICKNESS: usize = 17;
pub const REVISION: usize = 18;
pub const RADIUS: usize = 19;
pub const TEXT: usize = 20;
pub const STRATEGY: usize = 21;
pub const FLANGE_RADIUS: usize = 22;
pub const FLANGE_HEIGHT: usize = 23;
pub const THIRD_VECTOR: usize = 24;
pub const COLUMNS: usize = 27;

/// Words and what they mean. Where two mean the same, the first is written.
pub struct Words<T: 'static>(&'static [(&'static str, T)]);

impl<T: Clone + PartialEq> Words<T> {
    pub fn meaning(&self, word: &str) -> Option<T> {
        self.0.iter().find(|(known, _)| known.eq_ignore_ascii_case(word)).map(|(_, meaning)| meaning.clone())
    }

    pub fn word(&self, meaning: &T) -> Option<&'static str> {
        self.0.iter().find(|(_, known)| known == meaning).map(|(word, _)| *word)
    }
}

pub const SHAPES: Words<Shape> = Words(&[
    ("PT", Shape::Point),
    ("BPT", Shape::EdgePoint),
    ("LN", Shape::Line),
    ("CIR", Shape::Circle),
    ("SLT", Shape::Slot),
    ("HEX", Shape::Hexagon),
    ("ELL", Shape::Ellipse),
    ("UDF", Shape::Outline),
    ("PLN", Shape::Plane),
    ("CYL", Shape::Cylinder),
    ("SPH", Shape::Sphere),
    ("CON", Shape::Cone),
    ("ANG", Shape::Angle),
    ("DIST", Shape::Distance),
    ("DIS", Shape::Distance),
    ("WIN", Shape::View),
    ("SEC", Shape::Section),
]);

pub const OPERATIONS: Words<Operation> = Words(&[
    ("SYM", Operation::Middle),
    ("SYM1_X", Operation::MirrorMiddle(0)),
    ("SYM1_Y", Operation::MirrorMiddle(1)),
    ("SYM1_Z", Operation::MirrorMiddle(2)),
    ("PROJ", Operation::Project),
    ("CUT", Operation::Cut),
    ("MOVE", Operation::Move),
    ("MOV", Operation::Move),
    ("LN", Operation::Line),
    ("CIR", Operation::Circle),
    ("PLN", Operation::Plane),
    ("DIST", Operation::Distance),
    ("DIS", Operation::Distance),
    ("ANG", Operation::Angle),
    ("CORN", Operation::Corner),
    ("CORN2", Operation::Corner2),
    ("CORN3", Operation::Corner3),
    ("CORN4", Operation::Corner4),
    ("CORN9", Operation::Corner9),
    ("VWG_DIST-PT-PLN", Operation::DistanceToPlane),
    ("VWG_EDGE", Operation::Edge),
]);

pub const METHODS: Words<Method> = Words(&[
    ("321", Method::ThreeTwoOne),
    ("RPS", Method::ReferencePoints),
    ("FSS", Method::Freeform),
    ("Bestfit", Method::BestFit),
]);

pub const SIDES: Words<Side> = Words(&[("INNER", Side::Inner), ("OUTER", Side::Outer)]);

pub const STYLES: Words<Style> = Words(&[
    ("FLAT", Style::Flat),
    ("ROUND", Style::Round),
    ("EXTR", Style::Extreme),
    ("RAD", Style::Radians),
]);

const TOLERANCE_TYPES: [(i32, Control); 8] = [
    (1, Control::SurfaceProfile),
    (2, Control::LineProfile),
    (3, Control::Position),
    (4, Control::Size),
    (10, Control::Coordinate(0)),
    (11, Control::Coordinate(1)),
    (12, Control::Coordinate(2)),
    (13, Control::Length),
];

pub fn control_of_type(number: i32) -> Control {
    TOLERANCE_TYPES.iter().find(|known| known.0 == number).map_or(Control::Other(number), |known| known.1)
}

/// `None` for a tolerance that the format cannot hold.
pub fn type_of_control(control: Control) -> Option<i32> {
    match control {
        Control::Other(number) => Some(number),
        _ => TOLERANCE_TYPES.iter().find(|known| known.1 == control).map(|known| known.0),
    }
}

/// What a row is, by its first cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Element { shape: Shape, constructed: bool },
    Version,
    Set,
    End,
    Operation,
    Tolerance,
    Group,
    Link,
    Text,
    Strategy,
    System,
    Target,
    Alignment,
    Reference,
}

const KEYWORDS: Words<Keyword> = Words(&[
    ("VER", Keyword::Version),
    ("SET", Keyword::Set),
    ("END", Keyword::End),
    ("OPR", Keyword::Operation),
    ("OP", Keyword::Operation),
    ("TOL", Keyword::Tolerance),
    ("TG", Keyword::Group),
    ("LTT", Keyword::Link),
    ("TXT", Keyword::Text),
    ("MST", Keyword::Strategy),
    ("RSY", Keyword::System),
    ("RPT", Keyword::Target),
    ("ALG", Keyword::Alignment),
    ("RFT", Keyword::Reference),
]);

impl Keyword {
    pub fn of(word: &str) -> Option<Self> {
        let plain = word.strip_suffix("-C").or_else(|| word.strip_suffix("-c"));
        let element = |shape| Self::Element { shape, constructed: plain.is_some() };
        SHAPES.meaning(plain.unwrap_or(word)).map(element).or_else(|| KEYWORDS.meaning(word))
    }
}

/// The format's normals pass through the material, and a plan's point out of it. But that of a cut or
/// hemmed edge points off the sheet, as the format's example has it.
pub fn sense(shape: Shape, style: Option<Style>) -> f64 {
    let is_silhouette = shape == Shape::EdgePoint && style == Some(Style::Extreme);
    if is_silhouette || shape.is_figure() || matches!(shape, Shape::Point | Shape::Plane) {
        -1.0
    } else {
        1.0
    }
}
