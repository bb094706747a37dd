//! The breaches of ISO 10303-21 and -42 that a file has, whether or not they trouble recognition.

use memchr::memmem;

use super::entity::{Entity, tolerate};
use super::index::Exchange;
use super::{Reading, bodies, soundness, tokens};
use crate::error::{Remark, Result};
use crate::options::Options;

pub fn breaches(file: &Exchange, options: &Options) -> Result<Vec<Remark>> {
    let mut breaches = file.slips.clone();
    let header = file.header().to_ascii_uppercase();
    for statement in ["ISO-10303-21", "HEADER", "FILE_DESCRIPTION", "FILE_NAME", "FILE_SCHEMA", "ENDSEC"] {
        if memmem::find(&header, statement.as_bytes()).is_none() {
            breaches.push(Remark::at(1, format!("the header has no {statement}")));
        }
    }
    for instance in file.instances() {
        if let Err(fault) = references(instance, &mut breaches) {
            let line = tolerate(fault.clone(), "")?.line;
            breaches.push(Remark { line, text: fault.cause().into() });
        }
    }
    // The reader meets the same faults again, and says what they cost.
    let mut consequences = Vec::new();
    for body in bodies(file, options, Reading::AsWritten, &mut consequences)?.1 {
        breaches.append(&mut soundness::survey(file, &body)?);
    }
    let restated: rustc_hash::FxHashSet<&str> =
        consequences.iter().filter_map(|remark| Some(remark.text.split_once(": ")?.1)).collect();
    breaches.retain(|breach| !restated.contains(breach.text.as_str()));
    breaches.append(&mut consequences);
    breaches.sort();
    breaches.dedup();
    Ok(breaches)
}

/// Decodes every token of an instance, and notes the references that lead nowhere.
fn references(instance: Entity, breaches: &mut Vec<Remark>) -> Result<()> {
    for part in instance.parts() {
        let mut attributes = part?.attributes();
        while attributes.more() {
            attributes.visit(|token| match tokens::instance_name(token) {
                Ok((_, id)) if instance.file.get(id).is_none() => {
                    breaches.push(instance.remark(format_args!("refers to #{id}, which is not in the file")));
                }
                Err(_) if !tokens::is_literal(token) => {
                    breaches.push(instance.remark("has a value that ISO 10303-21 does not allow"))
                }
                _ => {}
            })?;
        }
    }
    Ok(())
}
