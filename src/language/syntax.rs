//! The syntax tree. Every name and `text` is a slice of the source, which gives its place.

use serde::{Deserialize, Serialize};

use crate::terms::Dimension;
use crate::terms::EdgeKinds;

pub struct File<'a> {
    pub module: Option<&'a str>,
    pub uses: Vec<UseLine<'a>>,
    pub items: Vec<Item<'a>>,
}

/// `use module: name, name`
pub struct UseLine<'a> {
    pub module: &'a str,
    pub names: Vec<&'a str>,
}

/// Who may use a definition of the library.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Folder,
    /// The library's other folders too.
    Shared,
    /// Users too.
    Offered,
}

pub struct Item<'a> {
    /// The blank and comment lines above the item.
    pub preamble: &'a str,
    pub mode: Mode,
    pub reach: Reach,
    pub kind: ItemKind<'a>,
}

/// How an item stands to a built-in one of its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Add,
    Replace,
    Extend,
}

pub enum ItemKind<'a> {
    /// A `feature`, or a record such as an `element`.
    Rule {
        class: &'a str,
        name: &'a str,
        body: Vec<Line<'a>>,
    },
    Definition {
        form: Form,
        name: &'a str,
        columns: Vec<Column<'a>>,
        body: Vec<Line<'a>>,
    },
    Table {
        name: &'a str,
        columns: Vec<Column<'a>>,
        rows: Vec<Vec<Expr<'a>>>,
    },
    Label {
        name: &'a str,
        template: &'a str,
    },
    Precedence {
        tiers: Vec<Vec<&'a str>>,
    },
    Prefer {
        winners: Vec<&'a str>,
        losers: Vec<&'a str>,
    },
    Disable {
        class: &'a str,
        names: Vec<&'a str>,
    },
    /// Released names that are gone, and what has taken their place.
    Retired {
        class: &'a str,
        names: Vec<&'a str>,
        successors: Vec<&'a str>,
    },
    Example {
        part: &'a str,
        expected: Vec<Expected<'a>>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Form {
    Relation,
    Test,
    Measure,
    /// A `let` at the top of a file.
    Constant,
    Table,
}

impl Form {
    pub fn keyword(self) -> &'static str {
        ["relation", "test", "measure", "let", "table"][self as usize]
    }
}

pub struct Column<'a> {
    pub name: &'a str,
    /// A type, or alternative sorts.
    pub types: Vec<&'a str>,
}

pub struct Expected<'a> {
    pub count: usize,
    pub class: &'a str,
    pub rule: &'a str,
    pub params: Vec<(&'a str, Expr<'a>)>,
}

pub struct Line<'a> {
    pub text: &'a str,
    pub kind: LineKind<'a>,
}

pub enum LineKind<'a> {
    Declare {
        role: Role,
        name: &'a str,
        sorts: Vec<&'a str>,
        value: Option<Expr<'a>>,
    },
    Assign {
        private: bool,
        name: &'a str,
        value: Expr<'a>,
    },
    /// `refines name: types` in a feature's head.
    Refines {
        name: &'a str,
        types: Vec<&'a str>,
    },
    Either(Vec<Vec<Line<'a>>>),
    Optional(Vec<Line<'a>>),
    Condition(Expr<'a>),
}

/// What a declared face is to its feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    Own,
    Context,
    Shared,
    Spare,
}

pub struct Expr<'a> {
    pub text: &'a str,
    pub kind: ExprKind<'a>,
}

pub enum ExprKind<'a> {
    /// In millimetres or degrees. A bare number has no dimension yet.
    Number(f64, Option<Dimension>),
    Text(Vec<Piece<'a>>),
    Flag(bool),
    Name(&'a str),
    Anything,
    Field(Box<Expr<'a>>, &'a str),
    Call(&'a str, Vec<Expr<'a>>),
    Negate(Box<Expr<'a>>),
    Not(Box<Expr<'a>>),
    Binary(Operator, Box<[Expr<'a>; 2]>),
    Compare(Comparison, Box<[Expr<'a>; 2]>, Option<Box<Expr<'a>>>),
    If(Box<[Expr<'a>; 3]>),
    HasSort(Box<Expr<'a>>, Vec<&'a str>),
    /// The first face, then each further one with the edge that leads to it.
    Path(Box<Expr<'a>>, Vec<(Link, Expr<'a>)>),
    Set(Vec<Expr<'a>>),
    Some(Vec<Line<'a>>),
    /// `name(value by key where lines)`; a set builder has an empty name.
    Gather {
        name: &'a str,
        value: Box<Expr<'a>>,
        key: Option<Box<Expr<'a>>>,
        lines: Vec<Line<'a>>,
    },
}

pub enum Piece<'a> {
    Literal(&'a str),
    Value(Expr<'a>),
}

#[derive(Clone, Copy)]
pub struct Link {
    pub kinds: EdgeKinds,
    /// Written with `~`: in the view that steps over blends.
    pub over_blends: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operator {
    Or,
    And,
    In,
    Otherwise,
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}
