//! `featrec explain`: why a feature was found, or why not.

use std::io::Write;
use std::path::PathBuf;

use clap::{ArgGroup, Args};

use super::failure::{Failure, Outcome};
use super::flags::Common;
use super::inputs::Input;
use super::output::Output;
use super::terminal;
use crate::error::Error;
use crate::export::grid::abridged;
use crate::features::{Purpose, Study, Units};
use crate::graph::{Graph, NodeId};
use crate::language::program::RuleId;
use crate::language::{FEATURE, Program, nearest};
use crate::part::FaceNumber;
use crate::text::{harmless, short_number};

#[derive(Args)]
#[command(group = ArgGroup::new("subject").required(true), after_help = "\
Examples:
  featrec explain shaft.step keyway-1
  featrec explain shaft.step --face 412
  featrec explain shaft.step --face 412 --why-not keyway.closed
  featrec explain shaft.step --face 412 --why-not")]
pub struct Arguments {
    /// The part, or - for standard input
    file: PathBuf,
    /// A feature's id, as `recognize` gives it
    #[arg(group = "subject", value_name = "FEATURE_ID")]
    feature: Option<String>,
    /// A face, by its number in the file
    #[arg(long, group = "subject", value_name = "ID", value_parser = face_number)]
    face: Option<FaceNumber>,
    /// Show how near this rule comes to matching the face [default: the rules that come nearest]
    #[arg(long, requires = "face", conflicts_with = "feature", value_name = "RULE")]
    why_not: Option<Option<String>>,
}

/// What is asked about a face.
enum Question<'a> {
    Why,
    WhyNot(&'a str, Vec<RuleId>),
    WhyNoOther,
}

pub fn face_number(text: &str) -> Result<FaceNumber, &'static str> {
    text.trim_start_matches(['#', '@']).parse().map_err(|_| "expected a face's number, such as 412")
}

pub fn run(arguments: Arguments, common: &Common) -> Outcome {
    let (options, rules, input) = (common.options(), common.load_rules()?, Input::new(&arguments.file));
    let question = match &arguments.why_not {
        None => Question::Why,
        Some(None) => Question::WhyNoOther,
        Some(Some(name)) => Question::WhyNot(name, rules_named(rules.whole_program(), name)?),
    };
    let part = input.part(&options)?;
    terminal::warnings(&input.name(), &part.warnings);
    let (mut page, mut ids) = (String::new(), Vec::new());
    for body in &part.bodies {
        let graph = Graph::build(body);
        let node =
            graph.node_ids().find(|node| graph.numbers(*node).any(|number| Some(number) == arguments.face));
        if arguments.face.is_some() && node.is_none() {
            continue;
        }
        let mut study = Study::new(&graph, &rules, Purpose::Plans, &options)
            .map_err(|error| error.in_file(input.name()))?;
        let features = &study.found.features;
        ids.extend(features.iter().map(|feature| feature.id.clone()));
        let text =
            match (node, features.iter().position(|feature| Some(&feature.id) == arguments.feature.as_ref()))
            {
                (Some(node), _) => {
                    face(&mut study, node, &question).map_err(|error| error.in_file(input.name()))?
                }
                (None, Some(index)) => feature(&mut study, index),
                (None, None) => continue,
            };
        if part.bodies.len() > 1 {
            page += &format!("Body {}\n", harmless(&body.name));
        }
        page += &text;
    }
    if page.is_empty() {
        let cause = match (arguments.feature, arguments.face) {
            (Some(id), _) if ids.is_empty() => format!("there is no feature `{id}`, nor any other"),
            (Some(id), _) => format!("there is no feature `{id}`; there are {}", abridged(&ids, 20)),
            (_, face) => format!("there is no face {}", face.unwrap_or_default()),
        };
        return Err(Error::unsupported(cause).in_file(input.name()).into());
    }
    let mut output = Output::standard();
    page.lines().try_for_each(|line| writeln!(output, "{}", harmless(line)))?;
    output.finish()
}

/// The rules that could give a feature of that name.
fn rules_named(program: &Program, name: &str) -> Outcome<Vec<RuleId>> {
    let features =
        || program.rule_ids().filter(|id| program.rule(*id).enabled && program.rule(*id).class == FEATURE);
    let named: Vec<_> = features().filter(|id| program.rule(*id).may_give(name)).collect();
    if named.is_empty() {
        let known = features().flat_map(|id| [program.rule(id).type_name(), &program.rule(id).name]);
        let help = nearest(name, known)
            .map_or("`featrec rules list` shows them all".into(), |near| format!("did you mean `{near}`?"));
        return Err(Failure::usage(format!("there is no rule `{name}`; {help}")));
    }
    Ok(named)
}

fn feature(study: &mut Study, index: usize) -> String {
    let feature = &study.found.features[index];
    let words =
        [feature.id.clone(), feature.kind.clone().unwrap_or_default(), feature.summary(Units::Millimetres)];
    let title: Vec<_> = words.into_iter().filter(|word| !word.is_empty()).collect();
    format!("{}\n{}", title.join("  "), study.explain(index))
}

fn face(study: &mut Study, node: NodeId, question: &Question) -> Result<String, Error> {
    let graph = study.graph;
    let name = |node: NodeId| {
        let numbers: Vec<_> = graph.numbers(node).map(|number| number.to_string()).collect();
        format!("#{} {}", numbers.join("+"), graph.adjacency.leaf(node).plain_name())
    };
    let neighbours: Vec<_> = graph
        .adjacency
        .neighbours(node)
        .iter()
        .map(|next| format!("-{}- {}", next.kind.name(), name(next.node)))
        .collect();
    let area = short_number(graph.node(node).area, 3);
    let mut page = format!("Face {}, {area} mm²\nNeighbours: {}\n\n", name(node), abridged(&neighbours, 16));
    if let Question::WhyNot(name, rules) = question {
        let (verdict, attempt) = study.why_not(node, name, rules)?;
        return Ok(format!(
            "{page}{verdict}\n{}",
            attempt.map(|attempt| attempt.to_string()).unwrap_or_default()
        ));
    }
    let listers: Vec<_> =
        (0..study.found.features.len()).filter(|index| study.nodes(*index).contains(&node)).collect();
    let ids: Vec<_> = listers.iter().map(|index| &*study.found.features[*index].id).collect();
    let ids = ids.join(" and ");
    page += &match (question, study.explain_stock(node).filter(|_| listers.is_empty())) {
        (Question::Why, Some(stock)) => return Ok(format!("{page}It is stock.\n{stock}")),
        (Question::Why, None) if !listers.is_empty() => {
            return Ok(
                page + &listers.into_iter().map(|index| feature(study, index)).collect::<Vec<_>>().join("\n")
            );
        }
        (_, Some(_)) => "It is stock.".into(),
        (_, None) if listers.is_empty() => "No rule accounts for it.".into(),
        (_, None) => format!("It belongs to {ids}."),
    };
    let misses = study.nearest_misses(node)?;
    page += if misses.is_empty() { " No other rule comes near.\n" } else { " The nearest misses:\n" };
    Ok(misses.iter().fold(page, |page, (verdict, attempt)| format!("{page}\n{verdict}{attempt}")))
}
