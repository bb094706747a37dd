//! Checked and planned rules: plain data that the engine runs on any body.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::code::Code;
pub use super::few::Few;
use super::function::Function;
use super::source::{Diagnostic, Source, Span};
use super::syntax::{Comparison, Form, Operator, Role};
use super::types::{Selection, Ty};
use crate::terms::Dimension;
use crate::terms::{EdgeKinds, Sorts};

/// The most columns that a relation has: datafrog's rows need a size that is fixed at build time.
pub const COLUMNS: usize = 8;

/// A variable's place in its body's frame.
pub type Slot = u8;

/// A set of slots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Slots(u128);

impl Slots {
    pub const CAPACITY: usize = 128;

    pub fn of(slots: impl IntoIterator<Item = Slot>) -> Self {
        Self(slots.into_iter().fold(0, |all, slot| all | 1 << slot))
    }

    /// The slots before `count`.
    pub fn below(count: usize) -> Self {
        Self(1u128.checked_shl(count as u32).map_or(u128::MAX, |bit| bit - 1))
    }

    pub fn has(self, slot: Slot) -> bool {
        self.0 >> slot & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn within(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    pub fn iter(self) -> impl Iterator<Item = Slot> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let slot = (left != 0).then(|| left.trailing_zeros() as Slot);
            left &= left.wrapping_sub(1);
            slot
        })
    }
}

impl BitOr for Slots {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Slots {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Slots {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Slots {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// An index into [`Program::definitions`].
    DefinitionId,
    /// An index into [`Program::rules`].
    RuleId,
    /// An index into [`Program::texts`]; the engine numbers the texts that it makes after them.
    TextId,
    /// An index into [`Program::exprs`].
    ExprId,
    /// The place of a word in the vocabulary.
    WordId,
}

impl ExprId {
    pub const CAPACITY: usize = 1 << 24;
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(bound(deserialize = "'de: 'static"))]
pub struct Program {
    #[serde(skip)]
    pub sources: Vec<Source>,
    pub warnings: Vec<Diagnostic>,
    pub exprs: Vec<Expr>,
    /// The place and type of each of `exprs`.
    pub expr_notes: Vec<(Span, Ty)>,
    pub texts: Vec<String>,
    /// The way back from `texts`, made on first use.
    #[serde(skip)]
    pub text_ids: OnceLock<FxHashMap<String, TextId>>,
    pub selections: Vec<Vec<Pick>>,
    pub definitions: Vec<Definition>,
    /// Each set of relations that depend on each other.
    pub strata: Vec<Stratum>,
    /// By class and name.
    pub rules: Vec<Rule>,
    /// The feature rules in the order of work. A stage sees the features of those before it.
    pub stages: Vec<Vec<RuleId>>,
    pub examples: Vec<Example>,
    /// By rule, and then by definition.
    pub gates: Vec<Gate>,
}

/// Some of what a rule or relation cannot match without. On any one part most are stopped here,
/// and these lie side by side, as their bodies do not.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Gate {
    /// A face of each.
    pub sorts: [Sorts; 2],
    /// A row of each.
    pub relations: [Option<DefinitionId>; 2],
}

impl Program {
    pub fn definition(&self, id: DefinitionId) -> &Definition {
        &self.definitions[id.index()]
    }

    pub fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    pub fn rule_ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len() as u32).map(RuleId)
    }

    pub fn expr(&self, id: ExprId) -> &Expr {
        &self.exprs[id.index()]
    }

    pub fn add_expr(&mut self, expr: Expr, span: Span, ty: Ty) -> ExprId {
        self.exprs.push(expr);
        self.expr_notes.push((span, ty));
        ExprId(self.exprs.len() as u32 - 1)
    }

    /// The id of a text that stands in the rules.
    pub fn text_id(&self, text: &str) -> Option<TextId> {
        let ids = self.text_ids.get_or_init(|| self.texts.iter().cloned().zip((0..).map(TextId)).collect());
        ids.get(text).copied()
    }

    pub fn selection(&self, selection: Selection) -> &[Pick] {
        &self.selections[selection.0 as usize]
    }
}

/// One rule of a selection, which is sorted by rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Pick {
    pub rule: RuleId,
    /// Where the rule works out its features' kinds: the one that is wanted.
    pub kind: Option<TextId>,
}

/// A relation, test, measure, constant or table.
#[derive(Debug, Serialize, Deserialize)]
#[serde(bound(deserialize = "'de: 'static"))]
pub struct Definition {
    pub form: Form,
    pub name: String,
    pub span: Span,
    /// The comment lines above it.
    pub preamble: Span,
    /// The library offers it to users.
    pub offered: bool,
    /// It stands in a user's file.
    pub users: bool,
    pub columns: Vec<Ty>,
    /// Each has the columns in its first slots, and a measure's value in the next.
    pub clauses: Vec<Clause>,
    /// A table's constant rows.
    pub rows: Vec<Vec<ExprId>>,
    /// Answers a call, or yields the constant rows.
    pub routine: Code,
    /// Its answers are worth remembering.
    pub costly: bool,
    /// Its answers change from stage to stage.
    pub reads_features: bool,
    /// The index of a recursive relation's stratum.
    pub stratum: Option<usize>,
}

impl Definition {
    /// Its head as written, on one line.
    pub fn head(&self, program: &Program) -> String {
        let text = &program.sources[self.span.file as usize].text[self.span.end as usize..];
        let columns =
            text.find(')').filter(|_| text.trim_start().starts_with('(')).map_or("", |end| &text[..=end]);
        format!(
            "{} {}{}",
            self.form.keyword(),
            self.name,
            columns.split_whitespace().collect::<Vec<_>>().join(" ")
        )
    }
}

/// A feature rule or a record rule.
#[derive(Debug, Serialize, Deserialize)]
#[serde(bound(deserialize = "'de: 'static"))]
pub struct Rule {
    /// `feature`, `element` and so on.
    pub class: String,
    pub name: String,
    pub span: Span,
    pub preamble: Span,
    pub clauses: Vec<Clause>,
    /// A rule that is switched off never runs, but others may still name it.
    pub enabled: bool,
    /// The kinds that it works out, but that are switched off.
    pub without: Vec<String>,
    /// It gives a special case of other rules' features.
    pub refines: bool,
    /// The name by which it stands in a `precedence` block.
    pub tier: Option<Span>,
    /// What it is preferred over, sorted.
    pub beats: Vec<Preference>,
    /// The index of its stage. Records come after all stages.
    pub stage: usize,
    /// The label for each kind; the one for an empty kind serves the others.
    pub labels: Vec<(String, String)>,
}

/// What a `prefer` line says of two rules.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Preference {
    pub loser: RuleId,
    /// Where a rule works out its kinds: the winner's and the loser's that are meant.
    pub kinds: [Option<String>; 2],
    pub span: Span,
}

impl Rule {
    pub const STOCK: &str = "stock";

    pub fn is_tiered(&self) -> bool {
        self.tier.is_some()
    }

    pub fn type_name(&self) -> &str {
        type_of(&self.name)
    }

    pub fn kind(&self) -> Option<&str> {
        kind_of(&self.name)
    }

    /// Whether the rule answers to `pattern`, or works out a kind that could.
    pub fn may_give(&self, pattern: &str) -> bool {
        let open_kind = self.clauses.iter().any(|clause| clause.specials[Special::Kind as usize].is_some());
        let open_kind = open_kind || (self.refines && self.kind().is_none());
        answers_to(&self.name, pattern)
            || (open_kind && self.type_name() == type_of(pattern) && !pattern.contains('/'))
    }
}

pub fn type_of(name: &str) -> &str {
    name.split(['.', '/']).next().unwrap_or_default()
}

pub fn kind_of(name: &str) -> Option<&str> {
    name.split('/').next()?.split('.').nth(1)
}

/// Whether `pattern` is the name, or its type, or its type and kind.
pub fn answers_to(name: &str, pattern: &str) -> bool {
    name.strip_prefix(pattern).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '/']))
}

/// One body of a rule or definition.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(bound(deserialize = "'de: 'static"))]
pub struct Clause {
    pub span: Span,
    pub variables: Vec<Variable>,
    pub goals: Vec<Goal>,
    /// The clause cannot hold on a body that lacks one of these.
    pub needs: Vec<Sorts>,
    /// Equivalent plans, each with the sort that it starts from; the engine takes the rarest.
    pub plans: Vec<(Sorts, Plan)>,
    /// The same as code, in a rule or relation.
    pub searches: Vec<(Sorts, Code)>,
    pub faces: Vec<(Role, Slot)>,
    /// The parameters, by name.
    pub params: Vec<(TextId, Slot)>,
    /// The variable of the feature that it refines, and what that may be.
    pub refines: Option<(Slot, Selection)>,
    /// The slots of the names in [`Special`].
    pub specials: [Option<Slot>; Special::ALL.len()],
    /// Each `solids` line, with a slot that is true where the match has passed it. They are worked
    /// out only on request, from the finished match.
    pub solids: Vec<(Slot, ExprId)>,
    /// Answers with their union.
    pub stated: Code,
}

/// The names in a feature that are not parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Special {
    Kind,
    Origin,
    Direction,
    Parent,
    Children,
    Absorbs,
    Merit,
}

impl Special {
    pub const ALL: [(&str, Self); 7] = [
        ("kind", Self::Kind),
        ("origin", Self::Origin),
        ("direction", Self::Direction),
        ("parent", Self::Parent),
        ("children", Self::Children),
        ("absorbs", Self::Absorbs),
        ("merit", Self::Merit),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|(known, _)| *known == name).map(|(_, special)| *special)
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Variable {
    /// Where it is first named. For a value without a name, the expression.
    pub span: Span,
    pub named: bool,
    pub ty: Ty,
}

/// One condition of a body, before it is known which of its variables will be bound.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Goal {
    pub kind: GoalKind,
    pub span: Span,
    /// The slots that must be bound first.
    pub reads: Slots,
    /// The slots that it can bind.
    pub binds: Slots,
    pub costly: bool,
}

/// A relation or table with a slot, or `_`, for each column.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Atom {
    pub relation: DefinitionId,
    pub arguments: Vec<Option<Slot>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum GoalKind {
    Sort(Slot, Sorts),
    Edge(Slot, Slot, EdgeKinds),
    Pair(WordId, Slot, Slot),
    Holds(Atom),
    Absent(Atom),
    Member(Slot, ExprId),
    Accepted(Slot, Selection),
    Lists {
        feature: Slot,
        face: Slot,
    },
    Assign(Slot, ExprId),
    Test(ExprId),
    Distinct(Slot, Slot),
    /// Breaks a symmetry of the pattern: the first face has the lower number.
    Ordered(Slot, Slot),
    /// No rival of an earlier tier owns these faces.
    Free(Slot),
    Either(Vec<Vec<Goal>>),
    Optional(Vec<Goal>),
}

pub type Plan = Vec<Step>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub action: Action,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Action {
    /// Binds each face of a sort.
    Scan(Slot, Sorts),
    Walk(Walk),
    Partners {
        word: WordId,
        from: Slot,
        to: Slot,
    },
    Members(Slot, ExprId),
    Features(Slot, Selection),
    /// Binds each feature that lists a face.
    Listers {
        feature: Slot,
        face: Slot,
    },
    FacesOf {
        feature: Slot,
        face: Slot,
    },
    Rows(Lookup),
    Assign(Slot, ExprId),
    /// Each alternative, with the slots that it leaves without a value.
    Either(Vec<(Plan, Slots)>),
    Optional(Plan, Slots),
    Check(Check),
}

/// Binds each face of a sort that has the given edges to faces that are already bound.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Walk {
    pub slot: Slot,
    pub sorts: Sorts,
    pub anchors: Few<(Slot, EdgeKinds)>,
    /// Later steps want a neighbour of each of these sorts, so a face that lacks one is not tried.
    pub onward: Vec<Sorts>,
    /// An interchangeable variable will need a face with a higher number (or, if false, a lower one)
    /// among the same candidates, so the last of them is not tried.
    pub twin_is_higher: Option<bool>,
}

/// A step that binds nothing.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Check {
    Sort(Slot, Sorts),
    Edge(Slot, Slot, EdgeKinds),
    Pair(WordId, Slot, Slot),
    Row {
        lookup: Lookup,
        present: bool,
    },
    Member(Slot, ExprId),
    Selected(Slot, Selection),
    Lists {
        feature: Slot,
        face: Slot,
    },
    Equal(Slot, ExprId),
    Test(ExprId),
    Distinct(Slot, Slot),
    Ordered(Slot, Slot),
    Free(Slot),
    /// The search has not passed this step with these values before.
    Novel(Slots),
}

/// A search in a relation's index, whose rows have the `keyed` columns, then the other `used` ones.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lookup<S = Slot> {
    pub relation: DefinitionId,
    /// One bit for each column.
    pub keyed: u8,
    pub used: u8,
    pub key: Few<S>,
    /// What to do with each used column that is not keyed.
    pub rest: Few<Cell<S>>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Cell<S = Slot> {
    Bind(S),
    /// Compared within the tolerance for its dimension.
    Compare(S, Dimension),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Expr {
    Number(f64),
    Text(TextId),
    Flag(bool),
    Slot(Slot),
    Format(Few<ExprId>),
    Negate(ExprId),
    Not(ExprId),
    Binary(Operator, ExprId, ExprId),
    Compare(Comparison, ExprId, ExprId, Margin),
    If(ExprId, ExprId, ExprId),
    Set(Few<ExprId>),
    Field(ExprId, Field),
    Word(WordId, Few<ExprId>),
    Function(Function, Few<ExprId>),
    /// A test, measure or constant.
    Call(DefinitionId, Few<ExprId>),
    Chain(ExprId, DefinitionId),
    /// The face has an edge of one of these kinds.
    Touches(ExprId, EdgeKinds),
    Exists(Plan),
    Gather(Box<Gather>),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Margin {
    Of(Dimension),
    Within(ExprId),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Field {
    Param(TextId),
    Special(Special),
    Faces,
    Solids,
    Type,
    Rule,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gather {
    pub fold: Fold,
    pub plan: Plan,
    pub value: ExprId,
    /// What is compared: the value itself, unless `by` gives another.
    pub key: ExprId,
    /// The named local variables, whose distinct bindings a sum goes over.
    pub locals: Slots,
    /// The variables around it that it depends on.
    pub reads: Slots,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fold {
    Set,
    Count,
    Sum,
    Mean,
    Least,
    Greatest,
    The,
}

/// Relations that depend on each other, and so reach their fixed point together.
#[derive(Debug, Serialize, Deserialize)]
#[serde(bound(deserialize = "'de: 'static"))]
pub struct Stratum {
    pub relations: Vec<DefinitionId>,
    pub recursions: Vec<Recursion>,
}

/// A recursive clause as datafrog runs it: the new rows of `first`, joined in turn, and then the
/// clause's remaining conditions as a plan.
#[derive(Debug, Serialize, Deserialize)]
#[serde(bound(deserialize = "'de: 'static"))]
pub struct Recursion {
    pub head: DefinitionId,
    pub clause: usize,
    pub first: Atom,
    pub joins: Vec<Join>,
    /// The slot that each column of the joined rows holds.
    pub layout: Vec<Slot>,
    pub rest: Plan,
    pub routine: Code,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Join {
    pub atom: Atom,
    pub negated: bool,
    /// How many columns the rows have before this join. The atom's slots among them are its key.
    pub width: usize,
}

/// A part, and what must and must not be found on it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Example {
    pub span: Span,
    pub part: String,
    pub expected: Vec<Expectation>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Expectation {
    pub span: Span,
    /// 0 for a near miss.
    pub count: usize,
    /// `feature`, or that of a record of the process plan.
    pub class: String,
    pub rule: String,
    pub selection: Selection,
    /// Each value is a constant.
    pub params: Vec<(String, ExprId)>,
}
