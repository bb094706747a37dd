//! Traces that cover each other, as the pieces of a parted wall do when seen from above.

use std::f64::consts::TAU;

use super::Segment;
use super::closing::Trace;

/// The same traces, but those that run the same way on one line or circle and overlap are one.
pub fn merged(traces: Vec<Trace>, slack: f64) -> Vec<Trace> {
    let is_plain = |trace: &Trace| trace.len() <= 2 && trace.iter().all(|it| runs_on(&trace[0], it, slack));
    let (mut plain, mut all): (Vec<_>, Vec<_>) =
        traces.into_iter().filter(|it| !it.is_empty()).partition(is_plain);
    // What all traces on one line or circle have in common.
    let key = |trace: &Trace| match trace[0].circle() {
        Some((centre, radius)) => centre.x + 0.37 * centre.y + radius,
        None => trace[0].from.perp(&trace[0].tangent(0.0)),
    };
    plain.sort_by(|a, b| key(a).total_cmp(&key(b)));
    while let Some(last) = plain.pop() {
        let near = plain.partition_point(|other| key(other) < key(&last) - 10.0 * slack);
        let mut group: Vec<_> =
            plain.extract_if(near.., |other| runs_on(&last[0], &other[0], slack)).collect();
        group.push(last);
        all.extend(if group.len() == 1 { group } else { united(&group, slack) });
    }
    all
}

/// Whether `other` lies on the line or circle of `carrier`, and runs its way.
fn runs_on(carrier: &Segment, other: &Segment, slack: f64) -> bool {
    match (carrier.circle(), other.circle()) {
        (None, None) => {
            let way = carrier.tangent(0.0);
            way.dot(&other.tangent(0.0)) > 0.0
                && [other.from, other.to].iter().all(|end| (end - carrier.from).perp(&way).abs() <= slack)
        }
        (Some(a), Some(b)) => {
            (a.0 - b.0).norm() <= slack && (a.1 - b.1).abs() <= slack && carrier.bulge * other.bulge > 0.0
        }
        _ => false,
    }
}

fn united(group: &[Trace], slack: f64) -> Vec<Trace> {
    let carrier = group[0][0];
    let span = |trace: &Trace| {
        let start = carrier.run_to(trace[0].from);
        [start, start + trace.iter().map(Segment::length).sum::<f64>()]
    };
    let mut spans: Vec<_> = group.iter().map(span).collect();
    spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
    spans.dedup_by(|next, kept| {
        let joins = next[0] <= kept[1] + slack;
        kept[1] = if joins { kept[1].max(next[1]) } else { kept[1] };
        joins
    });
    if let Some(whole) = carrier.circle().map(|(_, radius)| TAU * radius) {
        while let [first, .., last] = &mut spans[..]
            && first[0] + whole <= last[1] + slack
        {
            last[1] = last[1].max(first[1] + whole);
            spans.remove(0);
        }
        spans.iter_mut().for_each(|span| span[1] = span[1].min(span[0] + whole));
    }
    spans.iter().map(|[from, to]| carrier.between(from / carrier.length(), to / carrier.length())).collect()
}
