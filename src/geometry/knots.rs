//! A spline's knots, and the basis functions that act at a parameter.

/// No CAD system goes beyond this, and evaluation grows with its square.
const HIGHEST_DEGREE: usize = 64;

/// Does `$work` with `$N` as a constant that is at least the order of some knots. Most of a job's
/// geometry passes through here, so the usual orders get unrolled copies.
macro_rules! with_order {
    ($knots:expr, $N:ident => $work:expr) => {
        with_order!($knots.degree + 1, $N => $work; 2 3 4 6; 9 65)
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
const EXACT_BELOW: usize = 9;

/// The value and the slope of each basis function that acts at a parameter.
pub(super) struct Basis<const N: usize> {
    /// The first pole that acts.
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
        Ok(Self { degree, domain: [values[degree], values[poles]], values, closed: false })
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
        let end = self.domain[1];
        self.degree + inner.partition_point(|knot| (*knot <= t) & (*knot < end))
    }

    /// By the recurrence of Cox and de Boor, from the knots on either side of `t`.
    #[inline(always)]
    pub fn basis<const N: usize>(&self, t: f64) -> Basis<N> {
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
                let share = terms[r][0] / (right - left);
                terms[r] = [carried + (right - t) * share, (previous - share) * p as f64];
                (carried, previous) = ((t - left) * share, share);
            }
            terms[j] = [carried, previous * p as f64];
        }
        basis
    }
}
