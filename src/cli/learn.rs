//! `featrec rules learn`: writes a rule from picked faces.

use std::io::Write;
use std::path::{Component, Path, PathBuf};

use clap::Args;

use super::explain::face_number;
use super::failure::{Failure, Outcome};
use super::flags::Common;
use super::inputs::Input;
use super::terminal;
use crate::learn::{Lesson, Pick, Sample, learn, objection};
use crate::part::FaceNumber;
use crate::rules::Rules;

/// Each pick costs a few runs of the rules.
const MOST_PICKS: usize = 64;

#[derive(Args)]
#[command(after_help = "\
Examples:
  featrec rules learn seat jig.step --faces 167,243 -o seat.rules
  featrec rules learn seat jig.step --faces 167,243 --faces lid.step:31,40 --not 217
  featrec rules learn oil_hole shaft.step --faces 412 --refine")]
pub struct Arguments {
    /// The new feature's type, or type.kind
    name: String,
    /// The part, or - for standard input
    file: PathBuf,
    /// The faces of one such feature. Repeat it to widen the rule, if need be with another part
    #[arg(long, required = true, value_name = "[FILE:]ID,…", value_parser = picked)]
    faces: Vec<Picked>,
    /// Faces that must not match. Repeat it to narrow the rule
    #[arg(long, value_name = "[FILE:]ID,…", value_parser = picked)]
    not: Vec<Picked>,
    /// Write a special case of the feature that has the faces now, which keeps its operations and inspection
    #[arg(long)]
    refine: bool,
    /// Write the rule to this file
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

#[derive(Clone)]
struct Picked {
    file: Option<PathBuf>,
    faces: Vec<FaceNumber>,
}

fn picked(text: &str) -> Result<Picked, &'static str> {
    let (file, faces) =
        text.rsplit_once(':').map_or((None, text), |(file, faces)| (Some(file.into()), faces));
    let faces = faces.split([',', '+']).map(|face| face_number(face.trim())).collect::<Result<_, _>>();
    Ok(Picked { file, faces: faces.map_err(|_| "expected faces' numbers, such as 12,15,19")? })
}

pub fn run(arguments: Arguments, common: &Common) -> Outcome {
    let Arguments { name, file, faces, not, refine, output } = arguments;
    if let Some(objection) = objection(&name, &common.load_rules()?) {
        return Err(Failure::usage(objection));
    }
    if faces.len() + not.len() > MOST_PICKS {
        return Err(Failure::usage(format!("a rule is learned from at most {MOST_PICKS} picks")));
    }
    let (mut files, mut picks) = (vec![file], Vec::new());
    for (picked, wanted) in
        faces.into_iter().map(|it| (it, true)).chain(not.into_iter().map(|it| (it, false)))
    {
        files.extend(picked.file.clone().filter(|file| !files.contains(file)));
        let part = files.iter().position(|file| Some(file) == picked.file.as_ref()).unwrap_or(0);
        picks.push(Pick { part, faces: picked.faces, wanted });
    }
    let (options, mut parts) = (common.options(), Vec::new());
    for file in &files {
        let input = Input::new(file);
        let part = input.part(&options)?;
        terminal::warnings(&input.name(), &part.warnings);
        let path = (file != Path::new("-")).then(|| seen_from(output.as_deref(), file));
        parts.push(Sample { part, file: input.name(), path });
    }
    let rules = Rules::builder().default_rules(!common.no_default_rules);
    let rules = common.rules.iter().fold(rules, |rules, path| rules.path(path));
    let lesson = Lesson { name, parts, picks, refines: refine };
    let learned = learn(&lesson, &rules, &options)?;
    let mut out = common.output(output.as_deref(), &files)?;
    out.write_all(learned.text.as_bytes())?;
    out.finish()?;
    for (sample, count) in lesson.parts.iter().zip(learned.counts) {
        terminal::note(format!("{}: the rule finds {count}", crate::text::harmless(&sample.file)));
    }
    Ok(())
}

/// The path of a part as an example in the rule file must give it.
fn seen_from(rule_file: Option<&Path>, part: &Path) -> String {
    let folder = rule_file
        .and_then(Path::parent)
        .filter(|folder| !folder.as_os_str().is_empty() && part.is_relative());
    let path = match folder.and_then(|folder| folder.canonicalize().ok()).zip(part.canonicalize().ok()) {
        Some((folder, part)) => {
            let shared = folder.components().zip(part.components()).take_while(|(a, b)| a == b).count();
            let up = folder.components().skip(shared).map(|_| Component::ParentDir);
            up.chain(part.components().skip(shared)).collect()
        }
        None => part.to_path_buf(),
    };
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
