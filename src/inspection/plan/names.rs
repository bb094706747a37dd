//! Short names that are unique in a plan.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{InspectionPlan, Item};

pub struct Names {
    longest: usize,
    /// In capitals, since some readers do not tell the cases apart.
    taken: FxHashSet<String>,
    /// The last number that followed each stem.
    numbers: FxHashMap<String, usize>,
}

impl Names {
    pub fn new(longest: usize) -> Self {
        Self { longest, taken: FxHashSet::default(), numbers: FxHashMap::default() }
    }

    /// For new items beside those of a plan.
    pub fn after(plan: &InspectionPlan) -> Self {
        let names = plan.all().filter_map(Item::name).map(str::to_ascii_uppercase);
        Self { taken: names.collect(), ..Self::new(plan.dialect.name_length()) }
    }

    pub fn longest(&self) -> usize {
        self.longest
    }

    /// `wish` in capitals, digits, `_` and `-`, cut to length; with a number if that is taken.
    pub fn unique(&mut self, wish: &str) -> String {
        let plain =
            |c: char| if c.is_ascii_alphanumeric() || c == '-' { c.to_ascii_uppercase() } else { '_' };
        let name: String = wish.trim_start_matches('-').chars().map(plain).take(self.longest).collect();
        if !name.is_empty() && self.taken.insert(name.clone()) {
            return name;
        }
        self.numbers.entry(name.clone()).or_insert(1);
        self.numbered(&name)
    }

    /// An ASCII stem with the next free number, which may displace the stem's end.
    pub fn numbered(&mut self, stem: &str) -> String {
        let number = self.numbers.entry(stem.to_owned()).or_default();
        loop {
            *number += 1;
            let digits = number.to_string();
            let name =
                format!("{}{digits}", &stem[..stem.len().min(self.longest.saturating_sub(digits.len()))]);
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_short_and_apart() {
        let mut names = Names::new(10);
        let given = ["a b", "A_B", "shoulder face", "shoulder fillet", "=Ø"].map(|wish| names.unique(wish));
        assert_eq!(given, ["A_B", "A_B2", "SHOULDER_F", "SHOULDER_2", "__"]);
    }
}
