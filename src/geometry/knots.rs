//! A spline's knots, and the basis functions that act at a parameter.

use wide::f64x4;

/// No CAD system goes beyond this, and evaluation grows with its square.
const HIGHEST_DEGREE: usize = 64;

/// Does `$work` with `$N` as a constant that is at least the order of some knots. Most of a job's
/// geometry passes through here, so the usual orders get unrolled copies.
macro_rules! with_order {
    ($knots:expr, $N:ident => $work:expr) => {
        with_order!($knots.degree + 1, $N => $work; 2 3 4; 16 65)
    };
    ($order:expr, $N:ident => $work:expr; $($exact:literal)*; $most:literal $all:literal) => {
        match $order {
            $($exact => { const $N: usize = $exact; $work })*
            ..=$most => { const $N: usize = $most; $work }
            _ => { const $N: usize = $all; $work }
        }
    };
}
pub(super) use with_order;

/// With room for fewer terms than this, the order is exactly that room.
const EXACT_BELOW: usize = 5;

/// The most terms of a span that is kept as a polynomial. More would lose digits.
const MOST_POWERS: usize = 16;

/// So many knots round a guessed one are tried before the rest are searched.
const NEAR: usize = 8;

/// The value and the slope of each basis function that acts at a parameter.
pub(super) struct Basis<const N: usize> {
    /// The first pole that acts, or the first power.
    pub first: usize,
    order: usize,
    terms: [[f64; 2]; N],
}

impl<const N: usize> Basis<N> {
    #[inline(always)]
    pub fn terms(&self) -> &[[f64; 2]] {
        &self.terms[..if N < EXACT_BELOW { N } else { self.order }]
    }
}

/// A degree with its full knot vector.
#[derive(Clone, Debug)]
pub(super) struct Knots {
    pub degree: usize,
    pub values: Vec<f64>,
    /// The spline ends where it starts, so parameters wrap round.
    pub closed: bool,
    domain: [f64; 2],
    /// How many knots a unit of the parameter has, on average.
    density: f64,
    /// Where the degree is high: the spans, which are then evaluated by their [`powers`](Self::powers).
    spans: Box<[Span]>,
}

#[derive(Clone, Copy, Debug)]
struct Span {
    /// The index of the knot that it starts at.
    knot: usize,
    end: f64,
    middle: f64,
    /// What takes its half width to 1.
    scale: f64,
}

impl Knots {
    pub fn new(degree: usize, values: Vec<f64>, poles: usize) -> Result<Self, String> {
        if degree > HIGHEST_DEGREE {
            return Err(format!(
                "a spline has degree {degree}; the highest that is read is {HIGHEST_DEGREE}"
            ));
        }
        if degree == 0 || poles <= degree || values.len() != poles + degree + 1 {
            return Err(format!("a spline of degree {degree} with {poles} poles has {} knots", values.len()));
        }
        if !values.iter().all(|k| k.is_finite()) || !values.is_sorted() || values[degree] >= values[poles] {
            return Err("a spline's knots do not rise".into());
        }
        let span = |knot: usize| {
            let (start, end) = (values[knot], values[knot + 1]);
            (end > start).then(|| Span { knot, end, middle: start.midpoint(end), scale: 2.0 / (end - start) })
        };
        let spans = || (degree..poles).filter_map(span);
        // High degrees mostly come with repeated knots, so that powers take little more room than poles.
        let pays = (EXACT_BELOW..=MOST_POWERS).contains(&(degree + 1))
            && spans().count() * (degree + 1) <= 4 * poles
            && spans().all(|span| span.scale < 1e12);
        let spans = if pays { spans().collect() } else { Box::default() };
        let density = (poles - degree) as f64 / (values[poles] - values[degree]);
        Ok(Self { degree, density, domain: [values[degree], values[poles]], values, closed: false, spans })
    }

    pub fn uses_powers(&self) -> bool {
        !self.spans.is_empty()
    }

    /// How many points the terms of all bases weigh: poles, or else powers.
    #[inline(always)]
    pub fn points(&self) -> usize {
        if self.uses_powers() { self.spans.len() * (self.degree + 1) } else { self.poles() }
    }

    /// Gives `put` each span's Taylor coefficients about its middle, with their places. Evaluating
    /// those grows with the degree, and not with its square.
    pub fn powers(&self, pole: impl Fn(usize) -> f64x4, mut put: impl FnMut(usize, f64x4)) {
        let p = self.degree;
        // By degree: the basis functions' values in the middle, and the inverse widths that they stand on.
        let (mut values, mut narrowness) =
            ([[0.0; MOST_POWERS]; MOST_POWERS], [[0.0; MOST_POWERS]; MOST_POWERS]);
        let mut poles = [f64x4::ZERO; MOST_POWERS];
        values[0][0] = 1.0;
        for (at, &Span { knot, middle, scale, .. }) in self.spans.iter().enumerate() {
            let near = &self.values[knot + 1 - p..][..2 * p];
            for j in 1..p + 1 {
                let mut carried = 0.0;
                for (r, (left, right)) in near[p - j..p].iter().zip(&near[p..]).enumerate() {
                    narrowness[j][r] = 1.0 / (right - left);
                    let share = values[j - 1][r] * narrowness[j][r];
                    (values[j][r], carried) = (carried + (right - middle) * share, (middle - left) * share);
                }
                values[j][j] = carried;
            }
            poles[..=p].iter_mut().enumerate().for_each(|(r, own)| *own = pole(knot - p + r));
            for (power, j) in (0..p + 1).rev().enumerate() {
                let terms = poles.iter().zip(&values[j][..=j]);
                put(at * (p + 1) + power, terms.fold(f64x4::ZERO, |sum, (pole, value)| sum + *pole * *value));
                // The poles of the next derivative.
                let factor = j as f64 / ((power + 1) as f64 * scale);
                (0..j).for_each(|r| poles[r] = (poles[r + 1] - poles[r]) * (narrowness[j][r] * factor));
            }
        }
    }

    /// Where powers are used: the place of the first that acts at `t`, and `t` and its rate on a
    /// scale that runs from −1 to 1 over the span.
    #[inline(always)]
    pub fn in_span(&self, t: f64) -> (usize, f64, f64) {
        let t = self.confine(t);
        let at = self.spans[..self.spans.len() - 1].partition_point(|span| span.end <= t);
        let Span { middle, scale, .. } = self.spans[at];
        (at * (self.degree + 1), (t - middle) * scale, scale)
    }

    pub fn poles(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    pub fn domain(&self) -> [f64; 2] {
        self.domain
    }

    pub fn period(&self) -> Option<f64> {
        let [low, high] = self.domain();
        self.closed.then_some(high - low)
    }

    #[inline]
    pub fn confine(&self, t: f64) -> f64 {
        let [low, high] = self.domain();
        if low <= t && t <= high {
            t
        } else if self.closed && !t.is_nan() {
            low + (t - low).rem_euclid(high - low)
        } else {
            t.max(low).min(high)
        }
    }

    pub fn breaks(&self) -> Vec<f64> {
        let mut breaks = self.values[self.degree..=self.poles()].to_vec();
        breaks.dedup();
        breaks
    }

    pub fn samples(&self) -> Vec<f64> {
        let per_span = self.degree + 1;
        let breaks = self.breaks();
        let inner = breaks
            .windows(2)
            .flat_map(|w| (0..per_span).map(|i| w[0] + (w[1] - w[0]) * i as f64 / per_span as f64));
        inner.chain([self.domain()[1]]).collect()
    }

    /// Parameters inside the domain, enough of them to show any bump, and at most about `most`.
    pub fn probes(&self, most: usize) -> Vec<f64> {
        let breaks = self.breaks();
        let spans = breaks.len() - 1;
        let count = (spans * self.degree + 2).min(most.max(self.poles().min(4 * most)));
        let probe = |i: usize| {
            let place = (i as f64 / (count - 1) as f64).clamp(2e-3, 1.0 - 2e-3) * spans as f64;
            let span = place as usize;
            breaks[span] + (breaks[span + 1] - breaks[span]) * place.fract()
        };
        (0..count).map(probe).collect()
    }

    #[inline(always)]
    fn span(&self, t: f64) -> usize {
        let inner = &self.values[self.degree + 1..self.poles()];
        let is_passed = |knot: &f64| (*knot <= t) & (*knot < self.domain[1]);
        // Most knots are evenly spaced, so a guess comes within a few. Counting those takes no branch.
        let guess = ((t - self.domain[0]) * self.density) as usize;
        let near = guess.saturating_sub(NEAR / 2).min(inner.len().saturating_sub(NEAR));
        self.degree
            + match inner[near..].first_chunk::<NEAR>() {
                None => inner.iter().filter(|knot| is_passed(knot)).count(),
                Some(knots) => match knots.iter().filter(|knot| is_passed(knot)).count() {
                    0 if near > 0 => inner[..near].partition_point(is_passed),
                    NEAR => near + NEAR + inner[near + NEAR..].partition_point(is_passed),
                    passed => near + passed,
                },
            }
    }

    /// By the recurrence of Cox and de Boor, from the knots on either side of `t`.
    #[inline(always)]
    pub fn basis<const N: usize>(&self, t: f64) -> Basis<N> {
        if N == MOST_POWERS && self.uses_powers() {
            let (first, s, scale) = self.in_span(t);
            let (mut terms, mut next, mut rate) = ([[0.0; 2]; N], [1.0, 0.0], 0.0);
            for term in &mut terms[..=self.degree] {
                rate += scale;
                (*term, next) = (next, [next[0] * s, next[0] * rate]);
            }
            return Basis { first, order: self.degree + 1, terms };
        }
        let (t, p) = (self.confine(t), if N < EXACT_BELOW { N - 1 } else { self.degree });
        let span = self.span(t);
        let near = &self.values[span + 1 - p..][..2 * p];
        let mut basis = Basis { first: span - p, order: p + 1, terms: [[0.0; 2]; N] };
        let terms = &mut basis.terms[..=p];
        terms[0][0] = 1.0;
        for j in 1..p + 1 {
            let (mut carried, mut previous) = (0.0, 0.0);
            for r in 0..j {
                let (left, right) = (near[p + r - j], near[p + r]);
                // The division need not wait for the terms before it.
                let share = terms[r][0] * (right - left).recip();
                terms[r] = [carried + (right - t) * share, (previous - share) * p as f64];
                (carried, previous) = ((t - left) * share, share);
            }
            terms[j] = [carried, previous * p as f64];
        }
        basis
    }
}
