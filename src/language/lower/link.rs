//! From a list of operations to instructions that name their successors.
//!
//! Choosing the next operation costs the machine more than most of them do. So an instruction
//! takes over the jump or the simple test that follows it, and what is then not reached is dropped.

use crate::language::code::{Guard, Instruction, Label, Op};
use crate::terms::Sorts;

/// The operations' labels are places in the list, and the last is `End`. Adds the guards' sorts to `sorts`.
pub fn link(ops: &[Op], sorts: &mut Vec<Sorts>) -> Vec<Instruction> {
    let mut all: Vec<_> = (0..ops.len()).map(|at| instruction(ops, at, sorts)).collect();
    let (mut is_reached, mut ahead) = (vec![false; all.len()], vec![0]);
    while let Some(at) = ahead.pop() {
        if !std::mem::replace(&mut is_reached[at], true) {
            all[at].each_label(|label| ahead.push(*label as usize));
        }
    }
    let count = |count: &mut Label, it: &bool| Some(std::mem::replace(count, *count + Label::from(*it)));
    let (places, mut is_reached): (Vec<_>, _) =
        (is_reached.iter().scan(0, count).collect(), is_reached.iter());
    all.retain(|_| is_reached.next() == Some(&true));
    all.iter_mut().for_each(|it| it.each_label(|label| *label = places[*label as usize]));
    all
}

/// The first operation from `at` on that has an effect.
fn onward(ops: &[Op], mut at: Label) -> Label {
    loop {
        at = match ops[at as usize..] {
            [Op::Jump(to), ..] => to,
            [Op::IsKnown(a, false, first), Op::HasSort(b, _, false, second), ..]
                if (a, first) == (b, second) =>
            {
                at + 1
            }
            _ => return at,
        }
    }
}

fn instruction(ops: &[Op], at: usize, sorts: &mut Vec<Sorts>) -> Instruction {
    let (mut op, here) = (ops[at], at as Label);
    op.each_label(|label| *label = onward(ops, *label));
    let next = match op {
        Op::End | Op::Resume(_) => {
            return Instruction { op, guard: Guard::Open, then: here, otherwise: here };
        }
        Op::Jump(to) | Op::Leave(_, _, to) => to,
        _ => onward(ops, here + 1),
    };
    let split = |guard: Guard, when: bool, label: Label| {
        let [on, off] = [next + 1, label].map(|to| onward(ops, to));
        if when { (guard, off, on) } else { (guard, on, off) }
    };
    let (guard, then, otherwise) = match (op.opens(), &ops[next as usize..]) {
        (Some(cursor), [Op::Share(_), looping, ..] | [looping, ..]) => {
            let (mut looping, mut end) = (*looping, next);
            looping.each_label(|label| end = onward(ops, *label));
            (Guard::Filled(cursor), next, end)
        }
        (_, &[Op::IsKnown(of, when, label), ..]) => split(Guard::Known(of), when, label),
        (_, &[Op::IsTrue(of, when, label), ..]) => split(Guard::True(of), when, label),
        (_, &[Op::HasSort(of, wanted, when, label), ..]) if sorts.len() < usize::from(u8::MAX) => {
            let place = sorts.iter().position(|known| *known == wanted).unwrap_or_else(|| {
                sorts.push(wanted);
                sorts.len() - 1
            });
            split(Guard::Sorted(of, place as u8), when, label)
        }
        _ => (Guard::Open, next, next),
    };
    Instruction { op, guard, then, otherwise }
}
